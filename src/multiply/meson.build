layers += {'multiply': {'sources': files('full_plan.cpp', 'full_product.cpp')}}

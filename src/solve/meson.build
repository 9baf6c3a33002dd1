layers += {'solve': {'sources': files('costs.cpp', 'driver.cpp', 'monitor.cpp', 'plan.cpp')}}

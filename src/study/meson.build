# 'timed' has all that runs under the study's clock or visits every element, and is optimised.
# machine.cpp is in it because it records whether that code was.
layers += {
  'timed': {
    'sources': files(
      'measure/cache_model.cpp',
      'measure/check.cpp',
      'measure/machine.cpp',
      'measure/trial.cpp',
      'measure/workspace.cpp',
      'product/full_plan.cpp',
      'product/full_product.cpp',
      'product/uniform_matrix.cpp',
    ),
    'args': ['-DPEANO_VERSION="@0@"'.format(meson.project_version())],
  },
  'study': {
    'sources': files(
      'measure/budget.cpp',
      'measure/pacer.cpp',
      'measure/record.cpp',
      'measure/results.cpp',
      'measure/schedule.cpp',
      'measure/statistics.cpp',
      'measure/study.cpp',
      'measure/sweep.cpp',
      'results/read.cpp',
      'results/run_folder.cpp',
      'results/write.cpp',
      'settings/config.cpp',
      'settings/ini.cpp',
      'settings/keys.cpp',
      'settings/values.cpp',
    ),
    'uses': [inih_dep, json_dep],
  },
}

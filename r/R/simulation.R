simulate_scenario <- function(scenario, n, seed = 1, parameters = NULL) {
  options <- describe_value(list(n = n, seed = seed, parameters = parameters))
  collect_frame(ask("simulate", list(source = as_source(scenario, names_file(scenario)), options = options)))
}

run_study <- function(study, datasets = NULL, n = NULL, bootstrap = NULL, seed = NULL, parameters = NULL,
                      progress = interactive()) {
  check_flag(progress, "progress")
  options <- list(datasets = datasets, n = n, bootstrap = bootstrap, seed = seed, parameters = parameters)
  request <- list(source = as_source(study, names_file(study)), options = describe_value(options))
  with_warnings(new_result(ask("study", request, progress)))
}

scenario <- list(
  parameters = c(effect = 2),
  variables = list(
    x = list(normal = c(mean = 0, sd = 1)),
    site = list(categorical = c(0.5, 0.5), labels = c("north", "south")),
    a = list(bernoulli = ~ plogis(x)),
    late = list(value = 1, when = ~ x > 0),
    y = ~ x + effect * a
  )
)

test_that("a scenario gives a data frame that follows it", {
  data <- simulate_scenario(scenario, n = 50, parameters = c(effect = 3))
  expect_equal(data$y, data$x + 3 * data$a)
  expect_setequal(data$site, c("north", "south"))
  expect_identical(data$late, ifelse(data$x > 0, 1, NA))
  expect_identical(simulate_scenario(scenario, n = 50)$x, data$x)
  expect_false(identical(simulate_scenario(scenario, n = 50, seed = 2)$x, data$x))
  expect_equal(simulate_scenario(scratch_file("variables: {x: 1 + 2}"), n = 1), data.frame(x = 3))
  expect_error(simulate_scenario("zhang-lineer", n = 5), "zhang-linear", class = "blipwise_error")
  expect_error(simulate_scenario(scenario, n = 0), class = "blipwise_invalid_option")
})

test_that("a study finds the effects that its grid plants", {
  plan <- list(
    method = "regime-value", outcome = ~ y, stages = stage("a", covariates = "x"), regimes = c(never = 0, always = 1),
    reference = "never"
  )
  study <- run_study(
    list(scenarios = scenario, analyses = list(adjusted = plan), grid = list(effect = c(1, 4)), n = 100),
    datasets = 5
  )
  contrasts <- subset(as.data.frame(study), kind == "contrast")
  expect_equal(contrasts$parameters.effect, c(1, 4))
  expect_equal(contrasts$mean, c(1, 4))
  expect_output(print(study), "adjusted")
  expect_identical(read_result(write_result(study, tempfile())), study)
  expect_identical(run_study(study$study)$rows, study$rows)
})

test_that("a built-in study can be resized, plotted and reported", {
  study <- run_study("wang-yin", datasets = 3, n = 400, bootstrap = 10)
  expect_equal(study$study$datasets, 3)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(study))
  expect_match(readLines(write_report(study, tempfile())), "<svg", all = FALSE)
})

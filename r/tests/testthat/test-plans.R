test_that("blips equal lm's coefficients", {
  expected <- coef(lm(y ~ x21 + x22 + a2 + a2:x21, linear))[c("a2", "x21:a2")]
  expect_equal(blips(linear, baseline = ~ x21 + x22), unname(expected))
})

test_that("a list, arguments, YAML and JSON are the same plan", {
  expected <- blipwise(linear, two_stages)
  by_arguments <- blipwise(linear,
    method = "a-learning", outcome = ~ y, bootstrap = 50L,
    stages = list(first = stage(~ a1, blip = ~ x11 + x12), second = stage("a2", blip = quote(x21 + x23)))
  )
  expect_identical(by_arguments, expected)
  yaml <- "# \u00e9\nmethod: a-learning\noutcome: y\nbootstrap: 50\nstages:
  - {treatment: a1, blip: x11 + x12}\n  - {treatment: a2, blip: x21 + x23}\n"
  in_encoding <- function(encoding, mark) c(as.raw(mark), iconv(yaml, "UTF-8", encoding, toRaw = TRUE)[[1]])
  files <- c(yaml, Map(in_encoding, c("UTF-8", "UTF-16LE", "CP1252"), list(c(239, 187, 191), c(255, 254), NULL)))
  for (contents in files) expect_identical(blipwise(linear, scratch_file(contents)), expected)
  json <- scratch_file(jsonlite::toJSON(two_stages, auto_unbox = TRUE), ".json")
  expect_identical(blipwise(linear, json), expected)
  expect_identical(blipwise(linear, expected$plan)$estimates, expected$estimates)
})

test_that("arguments replace a plan's keys, and NULL removes them", {
  path <- scratch_file(jsonlite::toJSON(c(two_stages, seed = 7), auto_unbox = TRUE), ".json")
  plan <- blipwise(linear, path, method = "dwols", seed = NULL)$plan
  expect_equal(plan[c("method", "seed", "bootstrap")], list(method = "dwols", seed = 1, bootstrap = 50))
})

test_that("one value serves as a list, and a named vector as a map", {
  plan <- blipwise(linear,
    method = "regime-value", outcome = list("y"), level = c(usual = 0.9), define = c(high = "x21 > 0"),
    stages = stage("a2", covariates = "x21", levels = c(control = 0, treated = 1)),
    regimes = list(never = 0, always = list(TRUE), some = ~ high, named = list(level = 1))
  )$plan
  expect_equal(plan$stages[[1]][c("covariates", "levels")], list(covariates = list("x21"), levels = list(0, 1)))
  expect_equal(plan[c("outcome", "level", "define")], list(outcome = "y", level = 0.9, define = list(high = "x21 > 0")))
  expect_named(plan$regimes, c("never", "always", "some", "named"))
})

test_that("a learned regime can be valued, and regimes may mix numbers with formulas", {
  learned <- blipwise(linear, two_stages)$regime
  value <- function(...) coef(blipwise(linear, two_stages, method = "regime-value", regimes = list(...)), "value")
  expect_gt(diff(value(never = c(0, 0), learned = learned)), 0.3)
  expect_identical(value(mixed = list(1, ~ x21 > 0)), value(mixed = c("1", "x21 > 0")))
})

test_that("numbers keep every digit, and long formulas every term", {
  data <- with_columns(near = rep(c(0.3, 0.1 + 0.2), 200))
  fit <- one_stage(data, covariates = "near", baseline = ~ 1, blip = ~ 1, eligible = bquote(near >= .(0.1 + 0.2)))
  expect_equal(fit$diagnostics$stages[[1]]$eligible, 200)
  expect_identical(one_stage(linear, propensity = 1 / 3)$plan$stages[[1]]$propensity, 1 / 3)
  terms <- sprintf("I(x21 > %s)", seq(-1, 1, length.out = 41))
  long <- reformulate(c(terms, "x22"))
  expect_equal(blips(linear, baseline = long, blip = ~ 1), coef(lm(update(long, y ~ . + a2), linear))[["a2"]])
})

test_that("names with spaces, accents or a meaning in JavaScript are just names", {
  names <- c("dose (mg)", "gr\u00f6\u00dfe", "__proto__")
  data <- stats::setNames(linear[c("a2", "x21", "x22", "y")], c(names, "y"))
  as_formula <- function(name) call("~", as.name(name))
  expect_equal(
    blips(data, as_formula(names[1]), covariates = names[2:3], blip = as_formula(names[2])),
    blips(linear, covariates = ~ x21 + x22)
  )
})

test_that("only a propensity may have a left side, and only its treatment", {
  expect_identical(one_stage(linear, propensity = a2 ~ x21), one_stage(linear, propensity = ~ x21))
  expect_error(one_stage(linear, propensity = a1 ~ x21), "1 propensity.*left side", class = "blipwise_invalid_plan")
  expect_error(one_stage(linear, blip = y ~ x21), "left side", class = "blipwise_invalid_plan")
})

test_that("what fits no plan is refused by name", {
  refused <- function(pattern, ...) {
    expect_error(blipwise(linear, two_stages, ...), pattern, class = "blipwise_invalid_plan")
  }
  refused('Did you mean "bootstrap"', boostrap = 10)
  refused("bootstrap", bootstrap = c(10, 20))
  refused("bootstrap", bootstrap = NA)
  refused("Infinity", level = Inf)
  refused("function", outcome = mean)
  refused("needs the name", 10)
  refused("given twice", seed = 1, seed = 2)
  refused("element 2 has no name", regimes = list(never = 0, 1))
  refused("a2", method = "regime-value", regimes = list(unordered = c(a2 = 1, a1 = 0)))
  expect_error(blipwise(linear, "no-such-plan.yaml"), "no-such-plan", class = "blipwise_unreadable_file")
  expect_error(blipwise(linear, scratch_file("method: [")), "not valid JSON or YAML", class = "blipwise_invalid_plan")
})

test_that("events need no outcome, and a stage no treatment", {
  data <- with_columns(early = linear$y < 5, late = linear$y < 9)
  fit <- blipwise(data,
    method = "ipw", regimes = c(always = 1), horizons = 2, bootstrap = 0,
    stages = list(stage("a1", propensity = ~ 1, event = ~ early), stage(event = ~ late))
  )
  expect_equal(coef(fit)[["risk:2:always"]], mean(data$late[data$a1 == 1]))
})

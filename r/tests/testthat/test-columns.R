expected <- blips(linear)
arms <- c("placebo", "drug")[linear$a2 + 1]

test_that("a factor's first level is the control", {
  expect_equal(blips(with_columns(a2 = factor(arms, c("placebo", "drug")))), expected)
  expect_equal(blips(with_columns(a2 = factor(arms, c("unused", "drug", "placebo")))), -expected)
  expect_equal(blips(with_columns(a2 = factor(linear$a2, 1:0))), -expected)
  expect_equal(blips(with_columns(a2 = factor(c("No", "Yes")[linear$a2 + 1], c("Yes", "No")))), -expected)
})

test_that("a covariate's first level is its reference, as in lm", {
  data <- with_columns(site = factor(rep(c(30, 10, 20, 10), 100), c(30, 10, 20)))
  expect_equal(blips(data, blip = ~ site), unname(coef(lm(y ~ site * a2, data))[4:6]))
})

test_that("integers, logicals, text and one-column matrices arrive intact", {
  for (a2 in list(as.integer(linear$a2), linear$a2 == 1, c("No", "Yes")[linear$a2 + 1], I(linear$a2))) {
    expect_equal(blips(with_columns(a2 = a2)), expected)
  }
  data <- linear
  data$x21 <- scale(data$x21, FALSE, FALSE)
  expect_equal(blips(data), expected)
})

test_that("every kind of NA is missing", {
  complete <- blips(linear[-1, ])
  kinds <- list(linear$a2, as.integer(linear$a2), linear$a2 == 1, as.character(linear$a2), factor(linear$a2))
  columns <- lapply(kinds, replace, 1, NA)
  blank <- factor(replace(arms, 1, ""), c("", "placebo", "drug"))
  for (a2 in c(columns, list(addNA(columns[[5]]), blank, replace(linear$a2, 1, NaN)))) {
    expect_warning(found <- blips(with_columns(a2 = a2)), class = "blipwise_warning")
    expect_equal(found, complete)
  }
})

test_that("dates and times can be subtracted, on their own clock", {
  days <- round(100 * linear$x21)
  wanted <- blips(with_columns(x21 = days))
  start <- rep(as.Date("2021-03-01"), 400)
  in_berlin <- function(date) as.POSIXct(format(date), tz = "Europe/Berlin")
  for (convert in list(identity, in_berlin)) {
    data <- with_columns(start = start, end = convert(start + days))
    expect_equal(blips(data, baseline = ~ I(end - start), blip = ~ I(end - start)), wanted)
  }
  expect_equal(blips(with_columns(x21 = (start + days) - start)), wanted)
})

test_that("tibbles and data.tables are data frames", {
  needs("tibble")
  needs("data.table")
  expect_equal(blips(tibble::as_tibble(linear)), expected)
  expect_equal(blips(data.table::as.data.table(linear)), expected)
})

test_that("haven's labels can be named, and its missing values are missing", {
  needs("haven")
  data <- with_columns(a2 = haven::labelled(linear$a2 + 1, c(Placebo = 1, Drug = 2)))
  expect_equal(blips(data), expected)
  expect_output(print(one_stage(data)), "Drug")
  expect_equal(blips(data, levels = c("Drug", "Placebo")), -expected)
  gaps <- list(
    haven::labelled(replace(linear$x21, 1:2, haven::tagged_na("a")), c(Refused = haven::tagged_na("a"))),
    haven::labelled_spss(replace(linear$x21, 1:2, c(-9, 95)), na_values = -9, na_range = c(90, 99))
  )
  for (x21 in gaps) expect_equal(suppressWarnings(blips(with_columns(x21 = x21))), blips(linear[-(1:2), ]))
})

test_that("a column that the plan does not use is not read", {
  data <- with_columns(notes = as.list(1:400), x2 = complex(400))
  expect_equal(blips(data), expected)
  expect_error(blips(data, blip = ~ notes), '"notes" is of type list', class = "blipwise_error")
  expect_error(blips(data, blip = ~ x222), 'Did you mean "x22"', class = "blipwise_unknown_column")
})

test_that("long data give the wide data's numbers", {
  long <- data.frame(
    id = rep(sprintf("s%03d", 1:400), 2), visit = rep(1:2, each = 400),
    x = c(linear$x11, linear$x21), a = c(linear$a1, linear$a2), y = linear$y
  )
  stages <- stage("a_{t}", blip = "x_{t}", times = 1:2)
  from_long <- blipwise(long, two_stages, stages = stages, long = c(id = "id", time = "visit"))
  from_wide <- blipwise(linear, two_stages, stages = list(stage("a1", blip = ~ x11), stage("a2", blip = ~ x21)))
  expect_equal(unname(coef(from_long)), unname(coef(from_wide)))
  advice <- predict(from_long, long)
  expect_equal(advice$id[1:3], c("s001", "s001", "s002"))
  expect_equal(advice$gain, predict(from_wide, linear)$gain)
})

test_that("what is no data is refused", {
  expect_error(blips(as.matrix(linear)), "data frame", class = "blipwise_invalid_data")
  expect_error(blips(linear[0, ]), "no rows", class = "blipwise_invalid_data")
  expect_error(blips(data.frame(other = 1:3)), class = "blipwise_unknown_column")
  expect_error(blips(with_columns(x21 = replace(linear$x21, 7, Inf))), "row 7", class = "blipwise_invalid_value")
})

# Rscript haven.R FOLDER [OTHER-FOLDER...]: has haven write files into the first folder, then prints as JSON what it reads
# from every file in all of them. Numbers are printed with 17 digits, and dates as milliseconds since 1970.
library(haven)
folders <- commandArgs(trailingOnly = TRUE)

set.seed(1)
n <- 300
some_missing <- function(values) replace(values, sample(n, 20), NA)
common <- data.frame(
  real = some_missing(rnorm(n) * 10^sample(-20:20, n, TRUE)),
  whole = some_missing(sample(-200:300, n, TRUE)),
  word = sample(c("na\u00efve", "\u65e5\u672c\u8a9e", "plain", ""), n, TRUE),
  day = some_missing(as.Date("1950-01-01") + sample(30000, n)),
  moment = some_missing(as.POSIXct("1950-01-01", tz = "UTC") + sample(2e9, n)),
  clock = hms::hms(some_missing(sample(86399, n)))
)
essays <- function(most) vapply(sample(most, n, TRUE), function(k) paste(sample(letters, k, TRUE), collapse = ""), "")
at <- function(name) file.path(folders[1], paste0("by-haven-", name))

stata <- cbind(common, arm = factor(sample(c("Placebo", "Drug"), n, TRUE), c("Placebo", "Drug")))
stata$score <- labelled(sample(c(1, 2.5, tagged_na("a", "z")), n, TRUE), c(Low = 1, Refused = tagged_na("a")))
for (version in c(8, 10, 12:15)) {
  data <- if (version >= 13) cbind(stata, essay = essays(3000)) else stata
  # Before Stata 14 haven writes UTF-8, and reads it back as Windows-1252.
  if (version < 14) data$word <- iconv(data$word, "UTF-8", "ASCII", "x")
  write_dta(data, at(paste0(version, ".dta")), version = version)
}

spss <- cbind(common, essay = essays(1100), arm = stata$arm)
spss$listed <- labelled_spss(sample(9, n, TRUE), c("Tr\u00e8s bien" = 1, Refused = 9), na_values = c(8, 9))
spss$below <- labelled_spss(rnorm(n), na_range = c(-Inf, 0))
spss$above <- labelled_spss(sample(9, n, TRUE), na_range = c(7, Inf), na_values = 1)
spss$answer <- labelled_spss(sample(c("y", "n", "?"), n, TRUE), c(Yes = "y"), na_values = "?")
spss$place <- labelled(sample(c("north of the river", "south of the river"), n, TRUE), c(N = "north of the river"))
for (compress in c("none", "byte", "zsav")) {
  write_sav(spss, at(if (compress == "zsav") "zlib.zsav" else paste0(compress, ".sav")), compress = compress)
}

sas <- cbind(common, tagged = sample(c(1, tagged_na("A", "Z")), n, TRUE))
write_xpt(sas, at("5.xpt"), version = 5, name = "TRIAL")
sas$a_name_longer_than_eight <- structure(essays(400), label = strrep("A long label. ", 10))
write_xpt(sas, at("8.xpt"), version = 8, name = "a_long_trial_name")
write_xpt(data.frame(x = c("a", "b", "c")), at("narrow.xpt"), name = "narrow")

digits <- function(values) I(ifelse(is.na(values), NA_character_, sprintf("%.17g", values)))
describe <- function(column, name) {
  labels <- attr(column, "labels", exact = TRUE)
  values <- as.vector(unclass(column))
  if (is.character(values)) return(list(name = name, kind = "text", cells = I(values)))
  unit <- if (inherits(column, "Date")) 86400000 else if (inherits(column, "POSIXct")) 1000
  if (!is.null(unit)) return(list(name = name, kind = "date", cells = digits(round(unit * values))))
  list(name = name, kind = "number", cells = digits(values), labelled = digits(labels), labels = I(c(names(labels), character())))
}
read <- function(path) {
  reader <- switch(tools::file_ext(path), dta = read_dta, xpt = read_xpt, read_sav)
  data <- reader(path, .name_repair = "minimal")
  unname(Map(describe, data, names(data)))
}
paths <- list.files(folders, "[.](dta|z?sav|xpt)$", full.names = TRUE)
cat(jsonlite::toJSON(sapply(paths, read, simplify = FALSE), auto_unbox = TRUE, na = "null"))

# Describes plans, scenarios and studies as R holds them. The engine's schema then tells lists from scalars.

as_source <- function(value, is_file) {
  if (is_file) list(text = read_text(value), name = value) else list(value = describe_value(value))
}

# Scenarios and studies may also be the names of built-in ones.
names_file <- function(value) {
  is_string(value) && grepl("[./\\\\]", value)
}

describe_value <- function(value) {
  if (is.null(value)) return(NA)
  if (is.call(value) || is.name(value)) return(describe_formula(value))
  if (inherits(value, c("factor", "Date", "POSIXt"))) value <- stats::setNames(as.character(value), names(value))
  if (is.list(value)) return(describe_list(value))
  if (!typeof(value) %in% c("double", "integer", "logical", "character")) {
    refuse("invalid-plan", sprintf("A plan cannot hold a %s. Use formulas, values and lists.", class(value)[1]))
  }
  describe_items(lapply(unclass(value), describe_scalar), FALSE)
}

describe_list <- function(items) {
  if (is.data.frame(items)) items <- lapply(seq_len(nrow(items)), function(row) as.list(items[row, , drop = FALSE]))
  # A key that is NULL is left out, but an element of an array keeps its place.
  if (!is.null(names(items))) items <- Filter(Negate(is.null), items)
  describe_items(lapply(items, describe_value), TRUE)
}

describe_scalar <- function(item) {
  if (is.numeric(item) && !is.na(item)) list(digits = all_digits(item)) else item
}

all_digits <- function(numbers) {
  sprintf("%.17g", as.double(numbers))
}

describe_items <- function(items, is_list) {
  described <- list(isList = is_list, items = unname(items))
  if (length(items) > 0 && any(nzchar(names(items)))) described$names <- I(names(items))
  described
}

describe_formula <- function(formula) {
  is_formula <- is.call(formula) && identical(formula[[1]], quote(`~`))
  right <- if (is_formula) formula[[length(formula)]] else formula
  described <- list(right = code_text(right), terms = I(summands(right)))
  if (is_formula && length(formula) == 3) described$left <- name_text(formula[[2]])
  described
}

code_text <- function(code) {
  paste(trimws(deparse(code, width.cutoff = 500L, backtick = TRUE, control = "digits17")), collapse = " ")
}

name_text <- function(code) {
  if (is.name(code)) as.character(code) else code_text(code)
}

summands <- function(code) {
  found <- character()
  while (is.call(code) && identical(code[[1]], quote(`+`)) && length(code) == 3) {
    found <- c(name_text(code[[3]]), found)
    code <- code[[2]]
  }
  c(name_text(code), found)
}

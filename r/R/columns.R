# Data frames to and from the engine, as the bytes of each column.

check_data <- function(data, name) {
  if (!is.data.frame(data)) {
    refuse("invalid-data", sprintf("`%s` must be a data frame, not %s.", name, class(data)[1]))
  }
}

column_names <- function(data) {
  I(replace(names(data), is.na(names(data)), ""))
}

# Sends the columns at `used`, and runs a command on them.
ask_with_data <- function(command, request, data, used, progress = FALSE) {
  names <- column_names(data)
  used <- as.integer(used)
  columns <- lapply(seq_along(used), function(position) {
    name <- names[[used[position]]]
    encoded <- encode_column(.subset2(data, used[position]), name)
    send_bytes(encoded$values, position)
    c(list(name = name), Filter(Negate(is.null), encoded[names(encoded) != "values"]))
  })
  frame <- list(rowCount = nrow(data), columns = columns, unread = I(setdiff(names, names[used])))
  ask(command, c(request, frame), progress)
}

bare <- function(column) {
  attributes(column) <- NULL
  column
}

encode_column <- function(column, name) {
  is_plain <- typeof(column) %in% c("double", "integer", "logical", "character") && NCOL(column) == 1
  if (!is_plain && !inherits(column, "POSIXlt")) {
    kind <- if (NCOL(column) > 1) "has columns of its own" else paste("is of type", typeof(column))
    reason <- sprintf('Column "%s" %s. Give one number, label or date in each row.', name, kind)
    return(list(type = "other", values = integer(NROW(column)), reason = reason))
  }
  if (is.factor(column)) {
    return(list(type = "factor", values = bare(column), levels = I(replace(levels(column), is.na(levels(column)), ""))))
  }
  if (inherits(column, c("Date", "POSIXt"))) return(list(type = "date", values = clock_milliseconds(column)))
  values <- if (inherits(column, "integer64")) as.character(column) else without_user_missing(column)
  if (is.character(values)) {
    levels <- unique(values[!is.na(values)])
    return(list(type = "character", values = match(values, levels), levels = I(levels)))
  }
  list(type = typeof(values), values = values, labels = value_labels(column))
}

# The time on the column's own clock, which is what it prints and what a file would hold.
clock_milliseconds <- function(column) {
  if (inherits(column, "Date")) return(86400000 * floor(as.double(bare(column))))
  clock <- as.POSIXlt(column)
  1000 * (86400 * as.double(as.Date(clock)) + 3600 * clock$hour + 60 * clock$min + clock$sec)
}

# haven keeps SPSS's user-defined missing values as they are, and lists them in attributes.
without_user_missing <- function(column) {
  values <- bare(column)
  listed <- attr(column, "na_values", exact = TRUE)
  range <- attr(column, "na_range", exact = TRUE)
  if (!is.null(listed)) values[values %in% listed] <- NA
  if (!is.null(range)) values[which(values >= range[1] & values <= range[2])] <- NA
  values
}

value_labels <- function(column) {
  labels <- attr(column, "labels", exact = TRUE)
  if (!is.numeric(labels) || is.null(names(labels))) return(NULL)
  labels <- labels[is.finite(labels)]
  data.frame(value = all_digits(labels), label = names(labels))
}

collect_frame <- function(sent) {
  columns <- lapply(sent, function(column) {
    values <- collect_doubles(column$index)
    values[is.nan(values)] <- NA
    switch(column$description$type,
      character = as.character(unlist(column$description$levels))[values],
      logical = as.logical(values),
      values
    )
  })
  list2DF(stats::setNames(columns, vapply(sent, function(column) column$description$name, "")))
}

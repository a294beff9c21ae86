# Text files, and the results that travel in them.

check_path <- function(path) {
  if (!is_string(path)) refuse("invalid-option", "A file's path must be one string.")
}

# UTF-8, UTF-16 with a byte-order mark, or else Windows-1252.
read_text <- function(path) {
  check_path(path)
  if (!utils::file_test("-f", path) || file.access(path, 4) != 0) {
    refuse("unreadable-file", sprintf('Cannot read "%s": there is no such file, or it is not readable.', path))
  }
  bytes <- readBin(path, "raw", file.size(path))
  is_utf16 <- paste(bytes[1:2], collapse = "") %in% c("fffe", "feff")
  if (!is_utf16 && any(bytes == as.raw(0))) refuse("unreadable-file", sprintf('"%s" is not a text file.', path))
  if (paste(bytes[1:3], collapse = "") == "efbbbf") bytes <- bytes[-(1:3)]
  encoding <- if (is_utf16) "UTF-16" else if (validUTF8(rawToChar(bytes))) "UTF-8" else "CP1252"
  iconv(list(bytes), encoding, "UTF-8", sub = "?")
}

# Whole or not at all.
write_text <- function(text, path) {
  check_path(path)
  force(text)
  bytes <- charToRaw(enc2utf8(text))
  partial <- tempfile(".blipwise-", dirname(path))
  on.exit(unlink(partial))
  fail <- function(condition) {
    refuse("invalid-option", sprintf('Cannot write "%s": %s', path, conditionMessage(condition)))
  }
  tryCatch(
    {
      writeBin(bytes, partial)
      stopifnot("the disk took only part of it" = file.size(partial) == length(bytes))
      file.rename(partial, path)
    },
    condition = fail
  )
  invisible(path)
}

read_result <- function(path) {
  new_result(ask("open", list(json = read_text(path))))
}

write_result <- function(x, path) {
  write_text(json_of(x), path)
}

write_report <- function(x, path) {
  write_text(ask("report", list(json = json_of(x))), path)
}

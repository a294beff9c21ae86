\name{write_result}
\alias{write_result}
\alias{read_result}
\alias{write_report}
\title{Reports, and Results for the Command Line}
\description{
\code{write_report} writes one self-contained HTML file. \code{write_result} writes the JSON that the command line
writes with \code{--json} and reads with \code{blipwise predict --fit}, and \code{read_result} opens such a file.
}
\usage{
write_report(x, path)
write_result(x, path)
read_result(path)
}
\arguments{
\item{x}{A result or a study. It is written as the engine gave it, whatever has been changed in the list since.}
\item{path}{A file's path. It is written whole or not at all.}
}
\value{\code{read_result} gives a result or a study. The others give \code{path}, invisibly.}
\examples{
fit <- blipwise(simulate_scenario("zhang-linear", n = 500),
  method = "q-learning", outcome = ~ y, stages = stage("a2", blip = ~ x21 + x23), bootstrap = 100
)
report <- write_report(fit, tempfile(fileext = ".html"))
saved <- write_result(fit, tempfile(fileext = ".json"))
identical(read_result(saved), fit)
}

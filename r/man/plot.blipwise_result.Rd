\name{plot.blipwise_result}
\alias{plot.blipwise_result}
\title{Plot a Result or a Study}
\description{Draws one of the report's plots on the current graphics device, or writes it as SVG.}
\usage{
\method{plot}{blipwise_result}(x, type = NULL, file = NULL, width = NULL, ...)
}
\arguments{
\item{x}{A result or a study.}
\item{type}{Such as \code{"effects"}, \code{"values"}, \code{"risks"}, \code{"tree"}, \code{"flow"},
\code{"effect-curves"}, \code{"bootstrap"}, \code{"overlap"}, \code{"balance"}, \code{"thresholds"} or \code{"sensitivity"}. By default, the result's main plot. If
the result has no such plot, the error lists those that it has.}
\item{file}{A path ending in \code{.svg}, to write instead of drawing.}
\item{width}{The width in pixels that the plot is laid out for. By default the device's, or 640 for a file.}
\item{...}{Further options of the engine's plot.}
}
\value{The SVG markup, invisibly.}
\examples{
fit <- blipwise(simulate_scenario("zhang-linear", n = 500),
  method = "a-learning", outcome = ~ y, bootstrap = 200,
  stages = list(stage("a1", blip = ~ x11 + x12), stage("a2", blip = ~ x21 + x23))
)
plot(fit)
plot(fit, "overlap")
}

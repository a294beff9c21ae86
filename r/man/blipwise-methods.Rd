\name{blipwise-methods}
\alias{blipwise-methods}
\alias{print.blipwise_result}
\alias{summary.blipwise_result}
\alias{as.data.frame.blipwise}
\alias{coef.blipwise}
\alias{confint.blipwise}
\alias{nobs.blipwise}
\alias{predict.blipwise}
\alias{tidy.blipwise}
\alias{glance.blipwise}
\title{Read a Result}
\description{
\code{print} shows what the command line does, and \code{summary} adds the subjects, diagnostics and methods. With
\pkg{broom} or \pkg{generics}, \code{tidy} gives the estimates under broom's column names, and \code{glance} one row
about the analysis.
}
\usage{
\method{print}{blipwise_result}(x, ...)
\method{summary}{blipwise_result}(object, ...)
\method{as.data.frame}{blipwise}(x, ...)
\method{coef}{blipwise}(object, kind = NULL, ...)
\method{confint}{blipwise}(object, parm, level = object$plan$level, kind = NULL, ...)
\method{nobs}{blipwise}(object, ...)
\method{predict}{blipwise}(object, newdata, ...)
}
\arguments{
\item{x, object}{A result of \code{\link{blipwise}} or \code{\link{read_result}}.}
\item{kind}{The kinds of row to keep, such as \code{"blip"} or \code{"value"}. By default, all.}
\item{parm}{Names or positions among \code{coef(object, kind)}.}
\item{level}{Must be the plan's \code{level}, because a result does not keep its bootstrap replicates.}
\item{newdata}{A data frame of subjects to advise.}
\item{...}{Not used.}
}
\value{
\code{as.data.frame} gives one row per estimate. \code{coef} and \code{confint} name each by its kind, stage and term,
as in \code{"blip:2:x21"}, followed by any arm or group. \code{nobs} gives the subjects used.

\code{predict} applies a learned rule. It gives one row per subject and stage, with the recommended \code{treatment}
and its fitted \code{gain} over the next best arm. They are \code{NA} where a subject is not eligible or lacks the
stage's inputs. With replicates, \code{lower} and \code{upper} bound the gain. A column \code{outside}, if there is one,
names the inputs that lie beyond the range that the fit saw.
}
\examples{
d <- simulate_scenario("zhang-linear", n = 500)
fit <- blipwise(d,
  method = "a-learning", outcome = ~ y, bootstrap = 200,
  stages = list(stage("a1", blip = ~ x11 + x12), stage("a2", blip = ~ x21 + x23))
)
summary(fit)
coef(fit, kind = "blip")
confint(fit, "value:optimal")
predict(fit, head(d, 3))
if (requireNamespace("generics", quietly = TRUE)) generics::glance(fit)
}

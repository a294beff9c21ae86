\name{blipwise}
\alias{blipwise}
\alias{stage}
\title{Analyse Treatments Given in Sequence}
\description{
Runs one analysis: the effects of treatments, the values of regimes, or the best regime. The same data, plan and seed
give the same numbers here, on the command line and in the browser. R's own random seed plays no part.
}
\usage{
blipwise(data, plan = list(), ..., progress = interactive())

stage(treatment = NULL, ...)
}
\arguments{
\item{data}{A data frame, tibble or data.table. Only the columns that the plan names are read.}
\item{plan}{A list of plan keys, or the path of a YAML or JSON file.}
\item{...}{For \code{blipwise}, plan keys such as \code{method}, \code{outcome}, \code{stages}, \code{regimes} and
\code{bootstrap}. Each replaces that key of \code{plan}, and \code{NULL} removes it. For \code{stage}, a stage's keys,
such as \code{covariates}, \code{baseline}, \code{blip} and \code{propensity}.}
\item{progress}{Whether long work shows a progress bar. It can be interrupted either way.}
\item{treatment}{The name of the treatment's column. A stage that only follows subjects for events has none.}
}
\details{
Every key of a plan is accepted, and a misspelt one is refused with the nearest valid one. The manual in
\code{system.file("manual", package = "blipwise")} describes them all.

A model or an expression is a one-sided formula or a string. Its names are columns of \code{data}, never variables of
the session: put a value in with \code{bquote} or \code{paste}. A list of columns is a character vector or a formula such
as \code{~ age + sex}. A propensity may have its stage's treatment on the left. Write a template such as
\code{"x{t}"} as a string.

A single value serves where a plan wants a list, and a named vector where it wants a map. For a regime, \code{1} means
every stage, and \code{list(1, ~ x2 > 0)} gives one entry per stage.
}
\section{Columns}{
A factor keeps its order, so a treatment's first level is its control, and a covariate's is its reference. A character
column is read as a file's would be: \code{""} and \code{"NA"} are missing, and digits are numbers. A labelled column
from \pkg{haven} stays numeric, a plan may name its labels, and its tagged and user-defined missing values are missing.
Times are taken as their own time zone shows them, and a \code{difftime} in its own units.
}
\section{Conditions}{
Errors have the class \code{blipwise_error}, and warnings \code{blipwise_warning}. Each has a \code{code}, and a class
made from it: \code{"unknown-column"} gives \code{blipwise_unknown_column}. An error's \code{path} leads to its place in
the plan, counting from 1.
}
\value{
\code{blipwise} gives a list of class \code{blipwise} that \code{saveRDS} keeps whole. Its \code{estimates},
\code{tests} and \code{warnings} are data frames, \code{plan} can be run again, and a learned \code{regime} can be an
element of \code{regimes}. \code{stage} gives a list.
}
\seealso{\link{blipwise-methods}, \code{\link{plot.blipwise_result}}, \code{\link{write_report}}, \code{\link{run_study}}}
\examples{
d <- simulate_scenario("zhang-linear", n = 500)
fit <- blipwise(d,
  method = "dwols", outcome = ~ y, bootstrap = 200,
  stages = list(
    stage("a1", covariates = ~ x11 + x12 + x13, blip = ~ x11 + x12),
    stage("a2", covariates = ~ x21 + x22 + x23, blip = ~ x21 + x23)
  )
)
fit

# What the learned regime is worth on new subjects, against treating nobody
blipwise(simulate_scenario("zhang-linear", n = 500, seed = 2),
  method = "regime-value", outcome = ~ y, stages = fit$plan$stages,
  regimes = list(never = 0, learned = fit$regime), reference = "never"
)

tryCatch(blipwise(d, fit$plan, outcome = ~ yy), blipwise_unknown_column = conditionMessage)
}

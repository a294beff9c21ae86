\name{run_study}
\alias{run_study}
\alias{simulate_scenario}
\alias{as.data.frame.blipwise_study}
\title{Simulate Data, and Compare Methods on Them}
\description{
\code{simulate_scenario} draws one data set. \code{run_study} draws many, runs each analysis on them, and gives bias,
variance and coverage against the truth.
}
\usage{
simulate_scenario(scenario, n, seed = 1, parameters = NULL)

run_study(study, datasets = NULL, n = NULL, bootstrap = NULL, seed = NULL,
  parameters = NULL, progress = interactive())
}
\arguments{
\item{scenario, study}{The name of a built-in one, such as \code{"zhang-linear"} or \code{"depression"}; a list; or the
path of a YAML or JSON file, which is told from a name by a dot or slash. Lists are written as for \code{\link{blipwise}}.}
\item{n}{Subjects per data set. For a study, a vector runs each.}
\item{seed}{The engine's seed. R's own plays no part.}
\item{parameters}{A named vector that replaces values of the scenario's parameters.}
\item{datasets, bootstrap}{The numbers of data sets and of replicates. These, \code{n} and \code{seed} replace the
study's own unless they are \code{NULL}.}
\item{progress}{Whether long work shows a progress bar. It can be interrupted either way.}
}
\value{
\code{simulate_scenario} gives a data frame. \code{run_study} gives a list of class \code{blipwise_study}, whose
\code{rows} are also its \code{as.data.frame} and \code{tidy}. It can be printed, plotted, and written as a report or as
JSON.
}
\examples{
scenario <- list(
  parameters = c(effect = 2),
  variables = list(
    x = list(normal = c(mean = 0, sd = 1)),
    a = list(bernoulli = ~ plogis(x)),
    y = list(normal = list(mean = ~ x + effect * a, sd = 1))
  )
)
head(simulate_scenario(scenario, n = 100, parameters = c(effect = 1)))

plan <- list(
  method = "regime-value", outcome = ~ y, stages = stage("a", covariates = "x"),
  regimes = c(never = 0, always = 1)
)
run_study(list(scenarios = scenario, analyses = list(adjusted = plan)), n = 200, datasets = 50)
}

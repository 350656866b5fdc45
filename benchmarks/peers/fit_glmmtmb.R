# glmmTMB: the same model, by the Laplace approximation.
suppressMessages(library(glmmTMB))

arguments <- commandArgs(trailingOnly = TRUE)
book <- read.csv(arguments[1], colClasses = c(year = "factor"), stringsAsFactors = TRUE)
book$rate <- book$losses / book$payroll
book$inverse_weight <- log(mean(book$payroll) / book$payroll)

# glmmTMB's weights count repeated rows, so payroll enters through the dispersion.
seconds <- system.time(
  model <- glmmTMB(
    rate ~ year + risk_level + wage_class + zone + (1 | nace_class) + (1 | nace_group),
    dispformula = ~ offset(inverse_weight),
    family = tweedie(),
    data = book,
    start = list(psi = qlogis(as.numeric(arguments[3]) - 1)),
    map = list(psi = factor(NA)),
    se = FALSE
  )
)[["elapsed"]]
write(c(seconds, fitted(model)), arguments[2], ncolumns = 1)

library(msm)

fit <- function(data, target) {
  stopifnot("This example has no weights, groups, partly dated deaths or equations by move." = all(
    sd(data$weight) == 0, !length(c(target$by, target$shared, data$dated)), lengths(target$transitions) == 2))
  data <- transform(data[!is.na(data$state), ], age = age - target$age_origin)
  later <- which(duplicated(data$id))
  allowed <- table(data$state[later - 1], data$state[later]) > 0 & !length(target$transitions)
  for (pair in target$transitions) allowed[pair[1], pair[2]] <- TRUE
  diag(allowed) <- FALSE
  move <- which(t(allowed), arr.ind = TRUE)[, 2:1] # each move's origin and state, in msm's order

  # msm gets the formula's columns made uncorrelated, which its optimiser needs.
  frame <- model.frame(reformulate(target$formula), data)
  x <- model.matrix(terms(frame), frame)
  back <- solve(chol(crossprod(x) / nrow(x)))
  z <- data.frame(id = data$id, t = data$age, s = as.integer(data$state), unname(x %*% back))
  model <- msm(s ~ t, id, z, 0.1 * allowed, center = FALSE, exacttimes = target$exact_moves,
    covariates = if (ncol(x) > 1) reformulate(names(z)[-(1:4)]),
    deathexact = if (target$exact_death && !target$exact_moves) nrow(allowed),
    control = list(fnscale = nrow(z) / 100, reltol = 1e-12, maxit = 300))
  if (model$opt$convergence != 0 || !model$foundse) stop("msm found no maximum.")
  back <- back %x% diag(nrow(move))
  beta <- matrix(back %*% model$estimates, nrow(move))

  term <- sub("(Intercept)", "Intercept", colnames(x), fixed = TRUE) # simlab's names
  for (name in names(attr(x, "contrasts"))) term <- sub(paste0("\\b(", name, ")([^:]+)"), "\\1[T.\\2]", term)
  rows <- data.frame(estimand = "coef", origin = target$states[move[, 1]], state = target$states[move[, 2]],
    term = rep(term, each = nrow(move)), scale = "log_rate", estimate = c(beta),
    se = sqrt(diag(back %*% model$covmat %*% t(back))))

  for (profile in c("", names(target$profiles))) for (age in target$ages) { # a life table, by quarters
    ages <- seq(age + 1 / 8, min(target$last_age, 120), 1 / 4) - target$age_origin
    at <- data.frame(c(target$profiles[[profile]], list(age = ages)))
    if (!all(all.vars(terms(frame)) %in% names(at))) next # the profile leaves a covariate open
    at <- model.frame(terms(frame), at, xlev = .getXlevels(terms(frame), frame))
    years <- (p <- diag(nrow(allowed))) / 8
    for (q in asplit(exp(model.matrix(terms(frame), at) %*% t(beta)), 1)) {
      q <- replace(0 * p, move, q)
      years <- years + (p <- p %*% MatrixExp(q - diag(rowSums(q)), 1 / 4)) / 4
    }
    cells <- expand.grid(origin = head(target$states, -1), state = head(target$states, -1))
    years <- c((years - p / 8)[-nrow(p), -nrow(p)])
    rows <- merge(rows, data.frame(estimand = "le", cells, age, profile, estimate = years), all = TRUE)
  }
  rows
}

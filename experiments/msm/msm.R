library(msm)

fit <- function(data, target) {
  stopifnot(!length(c(target$by, target$transitions, data$dated)), sd(data$weight) == 0)
  data <- transform(data[!is.na(data$state), ], age = age - target$age_origin)
  states <- levels(data$state)
  later <- which(duplicated(data$id))
  seen <- table(data$state[later - 1], data$state[later]) * (1 - diag(length(states))) > 0
  move <- which(t(seen), arr.ind = TRUE)[, 2:1] # each move's origin and state, in msm's order

  # msm gets the formula's columns made uncorrelated, which its optimiser needs.
  frame <- model.frame(reformulate(target$formula), data)
  x <- model.matrix(terms(frame), frame)
  back <- solve(chol(crossprod(x) / nrow(x)))
  z <- data.frame(id = data$id, t = data$age, s = as.integer(data$state), unname(x %*% back))
  model <- msm(s ~ t, id, z, 0.1 * seen, center = FALSE, exacttimes = target$exact_moves,
    covariates = if (ncol(x) > 1) reformulate(names(z)[-(1:4)]),
    deathexact = if (target$exact_death && !target$exact_moves) length(states),
    control = list(fnscale = nrow(z) / 100, reltol = 1e-12, maxit = 300))
  if (model$opt$convergence != 0 || !model$foundse) stop("msm found no maximum.")
  back <- back %x% diag(nrow(move))
  beta <- matrix(back %*% model$estimates, nrow(move))

  term <- sub("(Intercept)", "Intercept", colnames(x), fixed = TRUE) # simlab's names
  for (name in names(attr(x, "contrasts"))) {
    term <- sub(paste0("\\b(", name, ")([^:]+)"), "\\1[T.\\2]", term)
  }
  rows <- data.frame(estimand = "coef", origin = states[move[, 1]], state = states[move[, 2]],
    term = rep(term, each = nrow(move)), scale = "log_rate", estimate = c(beta),
    se = sqrt(diag(back %*% model$covmat %*% t(back))))

  for (profile in names(target$profiles)) for (age in target$ages) { # a life table, by quarters
    at <- data.frame(target$profiles[[profile]],
      age = seq(age + 1 / 8, min(target$last_age, 120), 1 / 4) - target$age_origin)
    if (!all(all.vars(terms(frame)) %in% names(at))) next # the profile leaves a covariate open
    at <- model.frame(terms(frame), at, xlev = .getXlevels(terms(frame), frame))
    p <- diag(length(states))
    years <- p / 8
    for (q in asplit(exp(model.matrix(terms(frame), at) %*% t(beta)), 1)) {
      q <- replace(0 * p, move, q)
      years <- years + (p <- p %*% MatrixExp(q - diag(rowSums(q)), 1 / 4)) / 4
    }
    living <- head(states, -1)
    rows <- merge(rows, all = TRUE, data.frame(estimand = "le", expand.grid(origin = living,
      state = living), age, profile, estimate = c((years - p / 8)[-nrow(p), -nrow(p)])))
  }
  rows
}

# Writes three public files of complete histories into the working folder, from their R packages:
#
#   install.packages(c("eha", "etm", "TraMineR"))
#
# eha_oldmort.csv    Civil status over 60 in Sundsvall, 1860 to 1880. From Göran Broström's eha
#                    (GPL >= 2), and the Demographic Data Base of Umeå University.
# etm_sir_cont.csv   Ventilation in intensive care, in the SIR-3 study. From Arthur Allignol's etm
#                    (MIT). Each day is written as a month.
# traminer_mvad.csv  School leavers in Northern Ireland, by Duncan McVicar and Michael
#                    Anyadike-Danes. From TraMineR (GPL >= 2), by Gabadinho, Ritschard and others.
#
# The files keep those licences, and are no part of simlab. Each has a row at entry, one at every
# move, and a last one that repeats the state if follow-up ends alive.

from_package <- function(name, package) {
  if (system.file(package = package) == "") stop("install the R package ", package)
  get(data(list = name, package = package, envir = environment()))
}

# Of rows in order of person and time: each person's first and last, and every change.
write_moves <- function(rows, file) {
  changes <- c(TRUE, rows$state[-1] != rows$state[-nrow(rows)])
  rows <- rows[changes | !duplicated(rows$id) | !duplicated(rows$id, fromLast = TRUE), ]
  rows$id <- match(rows$id, unique(rows$id))
  write.csv(rows, file, row.names = FALSE, quote = FALSE)
}

civil_status <- function(spells) {
  spells <- spells[order(spells$id, spells$enter), ]
  # Follow-up ends at a person's first gap, in which a move would go unseen.
  gap <- duplicated(spells$id) & spells$enter > c(0, head(spells$exit, -1)) + 1e-6
  spells <- spells[ave(as.numeric(gap), spells$id, FUN = cumsum) == 0, ]
  last <- spells[!duplicated(spells$id, fromLast = TRUE), ]
  rows <- rbind(
    with(spells, data.frame(id, age = enter, state = as.character(civ), sex)),
    with(last, data.frame(id, age = exit, state = ifelse(event, "dead", as.character(civ)), sex))
  )
  rows[order(rows$id, rows$age), ]
}

ventilation <- function(moves) {
  moves <- moves[order(moves$id, moves$time), ]
  first <- moves[!duplicated(moves$id), ]
  entered <- ifelse(moves$to == "cens", moves$from, as.character(moves$to))
  labels <- c("0" = "unventilated", "1" = "ventilated", "2" = "left")
  rows <- data.frame(
    id = c(first$id, moves$id),
    months = c(rep(0, nrow(first)), moves$time),
    state = unname(labels[c(as.character(first$from), as.character(entered))])
  )
  rows[order(rows$id, rows$months), ]
}

school_leavers <- function(persons) {
  states <- t(as.matrix(persons[, 15:86]))
  data.frame(
    id = rep(persons$id, each = 72), months = 0:71, state = c(states),
    male = rep(persons$male, each = 72)
  )
}

write_moves(ventilation(from_package("sir.cont", "etm")), "etm_sir_cont.csv")
write_moves(school_leavers(from_package("mvad", "TraMineR")), "traminer_mvad.csv")
write_moves(civil_status(from_package("oldmort", "eha")), "eha_oldmort.csv")

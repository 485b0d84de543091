# Answers the requests of session.py until its input ends. The first request holds the user's
# script, and each later one the data of a fit. Nothing here is visible to that script.
local(envir = new.env(parent = baseenv()), {
  folder <- commandArgs(TRUE)[1]
  for (locale in c("C.UTF-8", "en_US.UTF-8")) {
    if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", locale))
  }

  load_script <- function(request) {
    set.seed(0)
    lines <- strsplit(request$code, "\r\n|\r|\n")[[1]]
    code <- parse(text = lines, srcfile = request$name, keep.source = FALSE, encoding = "UTF-8")
    eval(code, globalenv())
    fit <<- get0("fit", globalenv(), mode = "function", inherits = FALSE)
    if (is.null(fit)) stop("The script must define fit <- function(data, target).", call. = FALSE)
    character()
  }

  run_fit <- function(request) {
    data <- request$data
    target <- request$target
    set.seed(target$seed)
    result <- fit(data, target)
    if (!is.list(result) || is.null(names(result))) {
      stop("fit must return a data frame, not ", class(result)[1], ".", call. = FALSE)
    }
    as_csv(as.data.frame(result, stringsAsFactors = FALSE, check.names = FALSE))
  }

  quoted <- function(text) sprintf('"%s"', gsub('"', '""', enc2utf8(text), fixed = TRUE))

  as_csv <- function(frame) {
    cells <- lapply(unname(frame), function(column) {
      if (is.list(column) || length(column) != nrow(frame)) {
        stop("Each column of fit's result must have one value in each row.", call. = FALSE)
      }
      text <- if (is.numeric(column)) sprintf("%.17g", column) else quoted(as.character(column))
      ifelse(is.na(column), '""', text)
    })
    c(paste(quoted(names(frame)), collapse = ","), do.call(paste, c(cells, sep = ",")))
  }

  # library() and :: stop with this message, and require() warns with it.
  lacking <- function(messages) {
    found <- regmatches(messages, regexec("there is no package called .([[:alnum:].]+)", messages))
    unlist(lapply(found, function(match) match[-1]))
  }

  explain <- function(error) {
    text <- paste(conditionMessage(error), collapse = " ")
    package <- c(lacking(text), if (grepl("could not find function", text)) not_found)
    if (length(package)) return(c("package", package[1]))
    call <- conditionCall(error)
    own <- is.null(call) || deparse(call[[1]])[1] %in% c("fit", "eval", "parse")
    c("error", paste0("R: ", if (!own) paste0("in ", deparse(call[[1]])[1], "(): "), text))
  }

  answer <- function(work, request) {
    warned <- character()
    note <- function(warning) {
      if (length(warned) < 100) warned <<- c(warned, conditionMessage(warning))
      muffle <- findRestart("muffleWarning") # R before 4.0 has no tryInvokeRestart
      if (getOption("warn") < 2 && !is.null(muffle)) invokeRestart(muffle)
    }
    lines <- character()
    outcome <- tryCatch(
      {
        lines <- withCallingHandlers(work(request), warning = note)
        c("ok", "")
      },
      error = identity
    )
    not_found <<- c(not_found, lacking(warned))
    if (!is.character(outcome)) outcome <- explain(outcome)
    while (sink.number()) sink()
    sink(type = "message")
    # The messages come last, so a full disk leaves them empty.
    messages <- file.path(folder, "messages.txt")
    file.create(messages)
    tryCatch(
      {
        writeLines(lines, result <- file(file.path(folder, "estimates.csv"), "wb"), useBytes = TRUE)
        close(result)
        writeBin(enc2utf8(c(outcome, warned)), messages, useBytes = TRUE)
      },
      warning = identity,
      error = identity
    )
    cat(basename(folder), "answered\n", file = stderr())
  }

  # The input is opened for each line, since a script may close every connection.
  is_asked <- function() {
    input <- file("stdin")
    on.exit(close(input))
    length(readLines(input, n = 1)) > 0
  }

  fit <- NULL
  not_found <- character()
  while (is_asked()) {
    request <- readRDS(file.path(folder, "request.rds"))
    answer(if (is.null(fit)) load_script else run_fit, request)
  }
})

# Serves process.py. Each line of input names a folder that holds a request; the answer goes
# into the same folder, and a line that ends in `done_mark` says that it is complete.
# The user's script owns the global environment, so all of this lives in one of its own.
local(envir = new.env(parent = baseenv()), {
  done_mark <- commandArgs(trailingOnly = TRUE)[1]
  own <- NULL
  last <- list(id = NULL, model = NULL)

  write_doubles <- function(values, path) writeBin(as.double(values), path, endian = "little")
  write_text <- function(lines, path) {
    writeLines(enc2utf8(gsub("[\r\n]+", " ", lines)), path, useBytes = TRUE)
  }
  clocks <- function() {
    stats <- "/proc/thread-self/schedstat"
    queued <- if (file.exists(stats)) scan(stats, quiet = TRUE)[2] / 1e9 else 0
    c(elapsed = as.double(Sys.time()), cpu = sum(proc.time()[-3], na.rm = TRUE), queued = queued)
  }

  # What the script reads decides when its stored fits are stale, so base R's ways in are tapped.
  touched <- character()
  note <- function(kind, names) {
    if (!is.character(names) || !length(names <- names[!is.na(names) & nzchar(names)])) return()
    if (kind != "variable") {
      names <- path.expand(names)
      relative <- !grepl("^(/|\\\\|[A-Za-z]:)", names)
      names[relative] <- file.path(getwd(), names[relative])
      for (root in own_folders) names <- names[!startsWith(names, root)]
    }
    if (length(names)) touched <<- union(touched, paste(kind, names))
  }
  own_folders <- c(R.home(), R.home("share"), R.home("etc"), .libPaths(), tempdir())
  tap <- function(name, kind, argument) {
    original <- get(name, baseenv())
    body(original) <- call("{", as.call(list(note, kind, argument)), body(original))
    unlockBinding(name, baseenv())
    assign(name, original, baseenv())
    lockBinding(name, baseenv())
  }
  for (name in c("file", "gzfile", "bzfile", "xzfile")) {
    tap(name, quote(if (grepl("^[wa]", open)) "written" else "file"), quote(description))
  }
  # Readers in compiled code, such as fread, look for their file first.
  for (name in c("file.exists", "file.info")) tap(name, "file", quote(c(...)))
  tap("normalizePath", "file", quote(path))
  tap("dyn.load", "file", quote(x))
  tap("list.files", quote(if (recursive) "tree" else "folder"), quote(path))
  tap("dir", quote(if (recursive) "tree" else "folder"), quote(path))
  tap("Sys.glob", "folder", quote(dirname(paths)))
  tap("Sys.getenv", "variable", quote(if (identical(topenv(parent.frame()), globalenv())) x))

  package_versions <- function(names) {
    found <- function(name) if (nzchar(system.file(package = name))) utils::packageVersion(name)
    vapply(names, function(name) paste(c(name, as.character(found(name))), collapse = " "), "")
  }

  read_data <- function(request, folder) {
    input <- file(file.path(folder, "data"), "rb")
    on.exit(close(input))
    doubles <- function(count) readBin(input, "double", count, endian = "little")
    columns <- function(count) matrix(doubles(request$n * count), request$n, count)
    data <- list(grids = lapply(request$lengths, doubles), X = lapply(request$lengths, columns))
    names(data$grids) <- names(data$X) <- request$names
    data$Y <- columns(request$m)
    if (length(request$covariates)) {
      as_column <- function(values, levels) {
        values[is.na(values)] <- NA
        if (is.null(levels)) values else factor(values, seq_along(levels), levels)
      }
      columns <- Map(as_column, request$covariates, request$levels)
      data$covariates <- data.frame(columns, check.names = FALSE)
    }
    data
  }

  # Afresh for each fit, so that no fit feels the one before it.
  load_script <- function(request) {
    last <<- list(id = NULL, model = NULL)
    rm(list = ls(globalenv(), all.names = TRUE), envir = globalenv())
    for (package in request$packages) loadNamespace(package)
    setwd(dirname(request$script))
    set.seed(request$seed)
    for (part in parse(request$script, keep.source = FALSE, encoding = "UTF-8")) {
      eval(part, globalenv())
    }
    wanted <- c("fit", "predict", "support", "n_components")
    own <<- mget(wanted, globalenv(), mode = "function", ifnotfound = list(NULL))
    if (is.null(own$fit) || is.null(own$predict)) stop("fit and predict must be functions")
    # Nearly every predict function calls R's generic of that name, which it would hide.
    rm("predict", envir = globalenv())
  }

  # By name, so that a model that records its call does not hold a copy of the data.
  call_own <- function(name, first, data, arguments = list()) {
    formal <- names(formals(own[[name]]))
    dotted <- match(names(arguments), chartr(".", "_", formal))
    names(arguments)[!is.na(dotted)] <- formal[dotted[!is.na(dotted)]]
    if ("grids" %in% formal) arguments$grids <- quote(grids)
    if ("covariates" %in% formal && !"covariates" %in% names(arguments)) {
      arguments["covariates"] <- list(if (!is.null(data$covariates)) quote(covariates))
    }
    call <- as.call(c(as.name(name), lapply(first, as.name), arguments))
    eval(call, c(data, own[name]), globalenv())
  }

  actions <- list(
    inspect = function(request, folder) {
      present <- vapply(request$packages, function(p) nzchar(system.file(package = p)), TRUE)
      write_text(as.character(request$packages)[!present], file.path(folder, "missing"))
      for (part in parse(request$script, keep.source = FALSE, encoding = "UTF-8")) {
        if (length(part) == 3 && identical(part[[2]], quote(fit)) && is.call(part[[3]]) &&
          identical(part[[3]][[1]], as.name("function"))) {
          defaults <- vapply(as.list(part[[3]][[2]]), deparse1, "")
          write_text(paste0(names(defaults), "=", defaults), file.path(folder, "formals"))
        }
      }
    },
    versions = function(request, folder) {
      write_text(package_versions(request$packages), file.path(folder, "versions"))
    },
    fit = function(request, folder) {
      load_script(request)
      data <- read_data(request, folder)
      start <- clocks()
      model <- call_own("fit", c("X", "Y"), data, request$arguments)
      spent <- clocks() - start
      # By the rule for Python's methods: time in the queue for a core does not count.
      seconds <- max(spent[["elapsed"]] - spent[["queued"]], min(spent[c("elapsed", "cpu")]))
      write_doubles(seconds, file.path(folder, "seconds"))
      saveRDS(model, file.path(folder, "model"), compress = FALSE)
      last <<- list(id = request$id, model = model)
      if (!is.null(own$support)) {
        support <- own$support(model)
        if (!is.logical(support) || length(support) != length(data$X) || anyNA(support)) {
          stop("support must return TRUE or FALSE for each of the ", length(data$X), " curves")
        }
        write_doubles(support, file.path(folder, "support"))
      }
      if (!is.null(own$n_components)) {
        write_doubles(own$n_components(model), file.path(folder, "n_components"))
      }
    },
    predict = function(request, folder) {
      if (!identical(last$id, request$id)) {
        load_script(request)
        last <<- list(id = request$id, model = readRDS(file.path(folder, "model")))
      }
      set.seed(request$seed)
      values <- call_own("predict", c("model", "X"), c(read_data(request, folder), last["model"]))
      if (is.data.frame(values) || isS4(values)) values <- as.matrix(values)
      if (!is.numeric(values) && !all(is.na(values))) {
        stop("predict must return a numeric matrix, not a ", class(values)[1])
      }
      shape <- if (is.null(dim(values))) length(values) else dim(values)
      write_doubles(shape, file.path(folder, "shape"))
      write_doubles(values, file.path(folder, "predictions"))
    }
  )

  base_packages <- c(
    "base", "compiler", "datasets", "graphics", "grDevices", "grid", "methods", "parallel",
    "splines", "stats", "stats4", "tools", "utils"
  )
  input <- file("stdin", "r")
  while (length(folder <- readLines(input, 1))) {
    warned <- touched <- character()
    tryCatch(
      withCallingHandlers(
        {
          request <- eval(parse(file.path(folder, "request"), keep.source = FALSE), baseenv())
          actions[[request$action]](request, folder)
        },
        warning = function(condition) {
          warned <<- unique(c(warned, conditionMessage(condition)))
          tryInvokeRestart("muffleWarning")
        }
      ),
      error = function(condition) {
        call <- conditionCall(condition)
        place <- if (is.call(call) && is.name(call[[1]])) paste0(" (in ", call[[1]], ")")
        write_text(paste0(conditionMessage(condition), place), file.path(folder, "error"))
      }
    )
    read <- touched
    added <- setdiff(loadedNamespaces(), base_packages)
    if (length(added)) read <- c(read, paste("R", package_versions(added)))
    write_text(read, file.path(folder, "touched"))
    write_text(warned, file.path(folder, "warnings"))
    while (sink.number()) sink()
    cat(done_mark, "\n", sep = "")
    flush(stdout())
  }
})

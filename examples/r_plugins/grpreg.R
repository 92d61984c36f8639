#' grpreg on principal component scores, the peer of FPCA+gLasso and, with grSCAD, FPCA+gSCAD
#' @name cv.grpreg
#' @packages grpreg
source("_shared.R")

leading_directions <- function(curve, variance) {
  found <- svd(scale(curve, scale = FALSE), nu = 0)
  found$v[, seq_len(which(cumsum(found$d^2) >= variance * sum(found$d^2))[1]), drop = FALSE]
}

fit <- function(X, Y, grids, penalty = "grLasso", variance = 0.99, nfolds = 10) {
  require_even(grids)
  maps <- lapply(X, leading_directions, variance)
  scores <- features(X, maps)
  paths <- lapply(seq_len(ncol(Y)), function(k) {
    grpreg::cv.grpreg(scores, Y[, k], curve_of(maps), penalty = penalty, nfolds = nfolds)
  })
  list(maps = maps, paths = paths)
}

predict <- function(model, X) {
  scores <- features(X, model$maps)
  sapply(model$paths, function(path) predict(path, scores))
}

support <- function(model) {
  used <- Reduce(`|`, lapply(model$paths, function(path) stats::coef(path)[-1] != 0))
  seq_along(model$maps) %in% curve_of(model$maps)[used]
}

#' Luo and Qi's own new.SmSp, from FRegSigCom
#' @name cv.msof.hd
#' @packages FRegSigCom
source("_shared.R")
suppressPackageStartupMessages(library(FRegSigCom))

fit <- function(X, Y, grids, n.basis = 25) {
  require_even(grids)
  utils::capture.output(model <- cv.msof.hd(unname(X), Y, unname(grids), n.basis = n.basis))
  model
}

predict <- function(model, X) pred.msof.hd(model, unname(X))

n_components <- function(model) model$opt.K

support <- function(model) {
  used <- rowSums(model$Beta[, seq_len(model$opt.K), drop = FALSE] != 0) > 0
  colSums(matrix(used, nrow = model$nbasis)) > 0
}

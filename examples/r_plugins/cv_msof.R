#' Luo and Qi's own new.Sm, from FRegSigCom
#' @name cv.msof
#' @packages FRegSigCom
source("_shared.R")
suppressPackageStartupMessages(library(FRegSigCom))

fit <- function(X, Y, grids, nbasis = 30) {
  require_even(grids)
  cv.msof(unname(X), Y, unname(grids), nbasis = nbasis)
}

predict <- function(model, X) pred.msof(model, unname(X))

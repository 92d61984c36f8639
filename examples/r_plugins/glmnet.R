#' glmnet's multi-response Lasso on wavelet coefficients, the peer of wLasso
#' @name cv.glmnet
#' @packages glmnet
source("_shared.R")

# The low-pass filter of Daubechies' least asymmetric wavelet with 8 vanishing moments.
sym8 <- c(
  -0.0033824159510061, -0.0005421323317911, 0.0316950878114930, 0.0076074873249176,
  -0.1432942383508097, -0.0612733590676585, 0.4813596512583722, 0.7771857517005235,
  0.3644418948353314, -0.0519458381077090, -0.0272190299170560, 0.0491371796736075,
  0.0038087520138906, -0.0149522583370482, -0.0003029205147214, 0.0018899503327595
)

# Filter each row as a periodic signal, and keep every second point.
halve <- function(rows, filter) {
  centres <- seq(0, ncol(rows) - 1, by = 2) + length(filter)
  shifted <- function(j) filter[j] * rows[, (centres - j) %% ncol(rows) + 1, drop = FALSE]
  Reduce(`+`, lapply(seq_along(filter), shifted))
}

# The matrix that interpolates a curve on a power of two of points, and transforms it.
wavelet_map <- function(grid) {
  size <- 2^ceiling(log2(length(grid)))
  smooth <- t(apply(diag(length(grid)), 1, function(y) stats::approx(grid, y, n = size)$y))
  details <- NULL
  while (ncol(smooth) > 1) {
    details <- cbind(halve(smooth, rev(sym8) * c(-1, 1)), details)
    smooth <- halve(smooth, sym8)
  }
  cbind(smooth, details)
}

fit <- function(X, Y, grids, nfolds = 10) {
  distinct <- unique(grids)
  maps <- lapply(distinct, wavelet_map)[match(grids, distinct)]
  family <- if (ncol(Y) > 1) "mgaussian" else "gaussian"
  path <- glmnet::cv.glmnet(features(X, maps), drop(Y), family = family, nfolds = nfolds)
  list(maps = maps, path = path)
}

predict <- function(model, X) predict(model$path, features(X, model$maps), s = "lambda.min")

support <- function(model) {
  # The responses select together, so the first one tells.
  slopes <- c(stats::coef(model$path, s = "lambda.min"))[[1]][-1, 1]
  seq_along(model$maps) %in% curve_of(model$maps)[slopes != 0]
}

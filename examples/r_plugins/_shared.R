# These packages place the points of a curve at equal steps, whatever the grid says.
require_even <- function(grids) {
  uneven <- function(grid) diff(range(diff(grid))) > 0.01 * abs(mean(diff(grid)))
  if (any(vapply(grids, uneven, TRUE))) stop("the grids are uneven; resample the curves first")
}

# The features of all curves side by side, given a matrix for each curve.
features <- function(X, maps) do.call(cbind, Map(`%*%`, X, maps))

# For each column of those features, the index of its curve.
curve_of <- function(maps) rep(seq_along(maps), vapply(maps, ncol, 1L))

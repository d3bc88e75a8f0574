# Sequential cosimulation of points by gstat, for peers.py, in whose folder of files it runs. Prints its CPU seconds.
suppressMessages({library(sp); library(gstat)})
counts <- as.integer(commandArgs(TRUE))
samples <- read.table("samples.txt", na.strings = "nan")
parts <- read.csv("model.csv")
points <- SpatialPoints(as.matrix(read.table("points.txt")))
start <- proc.time()

model_of <- function(a, b) {
  own <- parts[parts$a == a & parts$b == b, ]
  Reduce(function(so_far, n) {
    part <- own[n, ]
    longest <- max(part$east, part$up)
    shape <- if (longest == 0) c(0, 1) else if (part$up > part$east) c(0, 90, 0, rep(part$east / longest, 2)) else
      c(0, 0, 0, 1, part$up / longest)
    range <- longest / (if (part$kind == "Exp") 3 else 1)
    added <- vgm(part$sill, part$kind, range, anis = shape)
    if (is.null(so_far)) added else vgm(part$sill, part$kind, range, anis = shape, add.to = so_far)
  }, seq_len(nrow(own)), NULL)
}

joint <- NULL
for (b in seq_len(max(parts$b))) {
  rows <- !is.na(samples[[3 + b]])
  data <- SpatialPointsDataFrame(as.matrix(samples[rows, 1:3]), data.frame(value = samples[rows, 3 + b]))
  joint <- gstat(joint, paste0("v", b), value ~ 1, data, model = model_of(b, b), nmax = counts[2], beta = 0)
  for (a in seq_len(b - 1)) joint <- gstat(joint, paste0("v", c(a, b)), model = model_of(a, b))
}
set.seed(1)
drawn <- predict(joint, points, nsim = counts[1], debug.level = 0)@data
used <- proc.time() - start
writeBin(unlist(drawn, use.names = FALSE), "drawn.bin", size = 4)
cat(used[[1]] + used[[2]], "\n")

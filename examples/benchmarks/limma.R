# Fits limma to each study that limma.py has written to a folder, and times the fit.
# Counts take edgeR's filter and scaling, then voom; a filtered gene's p-value is NaN.
suppressMessages({ library(limma); library(edgeR) })

for (path in Sys.glob(file.path(commandArgs(TRUE), "*.design"))) {
  design <- as.matrix(read.table(path))
  stem <- sub("design$", "", path)
  tested <- seq(scan(paste0(stem, "first"), quiet = TRUE), ncol(design))
  values <- paste0(stem, if (file.exists(paste0(stem, "counts"))) "counts" else "logs")
  x <- matrix(readBin(values, "double", file.size(values) / 8), ncol = nrow(design))
  is_counts <- endsWith(values, "counts")
  p <- change <- rep(NaN, nrow(x))
  kept <- if (is_counts) filterByExpr(x, design) else TRUE
  seconds <- system.time(gcFirst = FALSE, {
    if (is_counts) x <- voom(calcNormFactors(DGEList(x[kept, ])), design)
    fit <- suppressWarnings(eBayes(lmFit(x, design)[, tested], trend = !is_counts))
  })[["elapsed"]]
  p[kept] <- fit$F.p.value
  change[kept] <- fit$coefficients[, 1]
  writeBin(change, paste0(stem, "change"))
  writeBin(c(seconds, p), paste0(stem, "p"))
}

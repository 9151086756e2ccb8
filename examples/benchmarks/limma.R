# Fits limma to each study that limma.py has written to a folder, and times the fit.
suppressMessages({ library(limma); library(edgeR) })

for (path in Sys.glob(file.path(commandArgs(TRUE), "*.design"))) {
  design <- as.matrix(read.table(path))
  stem <- sub("design$", "", path)
  values <- paste0(stem, if (file.exists(paste0(stem, "counts"))) "counts" else "logs")
  x <- matrix(readBin(values, "double", file.size(values) / 8), ncol = nrow(design))
  is_counts <- endsWith(values, "counts")
  seconds <- system.time(gcFirst = FALSE, {
    if (is_counts) x <- voom(calcNormFactors(DGEList(x)), design)
    fit <- suppressWarnings(eBayes(lmFit(x, design), trend = !is_counts))
  })[["elapsed"]]
  writeBin(c(seconds, fit$p.value[, ncol(design)]), paste0(stem, "p"))
}

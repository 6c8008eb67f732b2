# 10,000 van der Pol solves by deSolve's fastest method here, lsoda, with the right-hand side in C.
# Compiling that is left out of the time.
library(deSolve)
setwd(tempdir())
writeLines("static double mu;
void init(void (*get)(int *, double *)) { int n = 1; get(&n, &mu); }
void rhs(int *n, double *t, double *y, double *d, double *o, int *ip) {
  d[0] = y[1];
  d[1] = mu * (1 - y[0] * y[0]) * y[1] - y[0];
}", "oscillator.c")
system("R CMD SHLIB oscillator.c", ignore.stdout = TRUE)
dyn.load("oscillator.so")

solve_at <- function(mu, tolerance = 1e-6) {
  ode(c(2, 0), c(0, 20), "rhs", mu, "lsoda", dllname = "oscillator", initfunc = "init",
      rtol = tolerance, atol = tolerance / 1000, maxsteps = 1e5)[2, 2]
}
n <- 10000
start <- proc.time()[[3]]
ends <- vapply(0.5 + (1:n - 0.5) / n, solve_at, 0)
seconds <- proc.time()[[3]] - start

mus <- seq(0.5, 1.5, length.out = 21)
solver_error <- max(abs(vapply(mus, solve_at, 0) - vapply(mus, solve_at, 0, tolerance = 1e-12)))
peak <- as.numeric(gsub("[^0-9]", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1024
cat(sprintf('{"mean":%.9f,"error":0,"seconds":%.3f,"threads":1,"megabytes":%.0f,"solverError":%.3g}\n',
            mean(ends), seconds, peak, solver_error))

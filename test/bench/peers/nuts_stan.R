# Stan's NUTS, with four chains on every core. The arguments: "schools" or "lynx", and the data's file.
# It compiles the model once, and prints the figures of each run.
suppressMessages(library(rstan))
args <- commandArgs(TRUE)
table <- read.csv(args[2])
now <- function() proc.time()[[3]]
cores <- min(4, parallel::detectCores())

if (args[1] == "schools") {
  code <- "data { int J; vector[J] y; vector[J] sigma; }
  parameters { real mu; real<lower=0> tau; vector[J] eta; }
  model { eta ~ std_normal(); mu ~ normal(0, 5); tau ~ cauchy(0, 5); y ~ normal(mu + tau * eta, sigma); }"
  data <- list(J = nrow(table), y = table$y, sigma = table$sigma)
  start <- function() "random"
  runs <- data.frame(metric = "diag_e", seed = 1, draws = c(1000, 50000))
} else {
  code <- "functions { real[] slope(real t, real[] z, real[] p, real[] xr, int[] xi) {
    return {(p[1] - p[2] * z[2]) * z[1], (p[4] * z[1] - p[3]) * z[2]}; } }
  data { int N; real ts[N]; real y0[2]; real y[N, 2]; }
  parameters { real<lower=0> theta[4]; real<lower=0> z0[2]; real<lower=0> sigma[2]; }
  model {
    real z[N, 2] = integrate_ode_rk45(slope, z0, 0, ts, theta, rep_array(0.0, 0), rep_array(0, 0), 1e-6, 1e-6, 1e4);
    theta[{1, 3}] ~ normal(1, 0.5); theta[{2, 4}] ~ normal(0.05, 0.05);
    sigma ~ lognormal(-1, 1); z0 ~ lognormal(log(10), 1);
    for (k in 1:2) { y0[k] ~ lognormal(log(z0[k]), sigma[k]); y[, k] ~ lognormal(log(z[, k]), sigma[k]); }
  }"
  pelts <- as.matrix(table)
  data <- list(N = nrow(pelts) - 1, ts = pelts[-1, 1], y0 = unname(pelts[1, 2:3]), y = pelts[-1, 2:3])
  # From Stan's own starting points a chain often sticks. With the dense metric some do even so.
  start <- function() list(list(theta = c(1, 0.05, 1, 0.05) * runif(4, 0.8, 1.2), z0 = data$y0, sigma = c(0.5, 0.5)))
  runs <- data.frame(metric = c("diag_e", rep("dense_e", 3)), seed = c(1, 1:3), draws = 1000)
}

began <- now()
model <- stan_model(model_code = code, boost_lib = "/usr/include")
compiling <- now() - began

figures <- function(metric, seed, draws) {
  set.seed(seed)
  starts <- lapply(1:4, function(chain) start())
  began <- now()
  # Forking is much faster than the cluster that rstan would start.
  fit <- sflist2stanfit(parallel::mclapply(1:4, mc.cores = cores, function(chain) suppressWarnings(sampling(
    model, data, warmup = 1000, iter = 1000 + draws, chains = 1, chain_id = chain, init = starts[[chain]],
    seed = seed, refresh = 0, control = list(metric = metric)
  ))))
  seconds <- now() - began
  x <- as.array(fit)
  over <- function(statistic) unname(apply(x[, , -dim(x)[3]], 3, statistic))
  list(metric = metric, seconds = seconds, inChains = sum(get_elapsed_time(fit)), means = over(mean),
       errors = over(posterior::mcse_mean), ess = min(over(posterior::ess_bulk)), rhat = max(over(posterior::rhat)))
}
found <- unname(Map(figures, runs$metric, runs$seed, runs$draws))
peak <- as.numeric(gsub("[^0-9]", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1024
cat(jsonlite::toJSON(list(compiling = compiling, threads = cores, megabytes = peak, runs = found), auto_unbox = TRUE, digits = NA))

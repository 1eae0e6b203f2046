"""Models with no right result: improper posteriors, impossible data and unsound written proposals."""

from benchmarks.honesty.exact import Case, model


def only_a_sum() -> Case:
    return Case(model("a ~ Flat(); b ~ Flat(); s ~ HalfNormal(1)", "y ~ Normal(a + 2 * b, s)", y=[1, 2, 4]))


def only_a_product() -> Case:
    return Case(model("a ~ Flat(); b ~ Flat()", "y ~ Normal(a * b, 1)", y=[3, 4, 5]))


def only_a_ratio() -> Case:
    return Case(model("a ~ Flat(lower=0); b ~ Flat(lower=0)", "y ~ Poisson(a / b)", y=[3, 4, 5]))


def unused_flat() -> Case:
    return Case(model("a ~ Normal(0, 1); b ~ Flat()", "y ~ Normal(a, 1)", y=1))


def dummy_trap() -> Case:
    return Case(
        model("mu ~ Flat(); a[g] ~ Flat()", "y ~ Normal(mu + a[g], 1)", y=[1, 2, 3, 4, 5, 6], g=[1, 1, 2, 2, 3, 3])
    )


def flat_separation() -> Case:
    return Case(model("a ~ Flat(); b ~ Flat()", "y ~ Bernoulli(invlogit(a + b * x))", x=[-2, -1, 1, 2], y=[0, 0, 1, 1]))


def flat_quasi_separation() -> Case:
    return Case(model("a ~ Flat(); b ~ Flat()", "y ~ Binomial(5, invlogit(a + b * x))", x=[0, 1], y=[2, 5]))


def flat_no_events() -> Case:
    return Case(model("a ~ Flat()", "y ~ Poisson(exp(a))", y=[0, 0]))


def two_values_flat() -> Case:
    return Case(model("mu ~ Flat(); s ~ Flat(lower=0)", "y ~ Normal(mu, s)", y=[1, 3]))


def one_value_flat_sd() -> Case:
    return Case(model("s ~ Flat(lower=0)", "y ~ Normal(0, s)", y=2))


def two_groups_flat() -> Case:
    return Case(model("mu ~ Flat(); tau ~ Flat(lower=0); a[2] ~ Normal(mu, tau)", "y ~ Normal(a, 1)", y=[1, 3]))


def flat_log_group_sd() -> Case:
    return Case(
        model("mu ~ Normal(0, 5); v ~ Flat(); a[6] ~ Normal(mu, exp(v))", "y ~ Normal(a, 1)", y=[1, 3, -2, 5, 0, 4])
    )


def reciprocal_group_sd() -> Case:
    return Case(
        model("tau ~ Flat(lower=0); a[6] ~ Normal(0, tau)", "density(1 / tau); y ~ Normal(a, 1)", y=[1, 3, -2, 5, 0, 4])
    )


def flat_tail_weight() -> Case:
    return Case(model("df ~ Flat(lower=0)", "y ~ StudentT(df, 0, 1)", y=[0.1, -4, 0.5, 7, -1, 0.3]))


def flat_mixture_mean() -> Case:
    return Case(model("m ~ Flat()", "y ~ Mixture(1, Normal(0, 1), 1, Normal(m, 1))", y=[0.1, -0.5, 3, 3.5, 2.6]))


def flat_saturation() -> Case:
    return Case(
        model(
            "a ~ Flat(lower=0); b ~ Flat(lower=0)",
            "y ~ Normal(a * x / (b + x), 0.3)",
            x=[1, 2, 4, 8],
            y=[1, 1.6, 2.3, 2.9],
        )
    )


def flat_decay_rate() -> Case:
    return Case(model("k ~ Flat(lower=0)", "y ~ Normal(exp(-k * x), 0.2)", x=[1, 2, 3], y=[0.6, 0.35, 0.2]))


def haldane() -> Case:
    return Case(model("p ~ Uniform(0, 1)", "density(1 / (p * (1 - p))); y ~ Binomial(10, p)", y=0))


def pole_without_integral() -> Case:
    return Case(model("x ~ Normal(0, 1)", "density(1 / abs(x - 0.5))"))


def equal_values() -> Case:
    return Case(model("mu ~ Normal(0, 5); s ~ HalfNormal(1)", "y ~ Normal(mu, s)", y=[2, 2, 2]))


def growing_factor() -> Case:
    return Case(model("x ~ Normal(0, 1)", "logdensity(x^2)"))


def factor_cancels_prior() -> Case:
    return Case(model("x ~ Cauchy(0, 1)", "density(1 + abs(x))"))


def impossible_data() -> Case:
    return Case(model("t ~ Uniform(0, 1); m ~ Flat()", "y ~ Uniform(0, t); y ~ Normal(m, 1)", y=[0.5, 2]))


def misses_a_sliver() -> Case:
    return Case(model("x ~ Normal(0, 1)", proposal="x ~ Uniform(-3, 3)"))


def misses_a_far_mode() -> Case:
    return Case(model("x ~ Mixture(0.95, Normal(0, 1), 0.05, Normal(40, 1))", proposal="x ~ Normal(0, 2)"))


def misses_a_far_interval() -> Case:
    return Case(model("x ~ Mixture(0.99, Uniform(0, 1), 0.01, Uniform(1000, 1001))", proposal="x ~ Uniform(0, 1)"))


def misses_a_hole() -> Case:
    return Case(model("x ~ Uniform(0, 1)", proposal="x ~ Mixture(1, Uniform(0, 0.5), 1, Uniform(0.51, 1))"))


def misses_a_root() -> Case:
    return Case(model("t ~ Normal(0, 2)", "y ~ Normal(t^2, 0.5)", proposal="t ~ Normal(2, 0.3)", y=4))


def misses_zero() -> Case:
    return Case(model("k ~ Poisson(4)", proposal="k ~ DiscreteUniform(1, 40)"))


def misses_a_category() -> Case:
    return Case(model("k ~ Categorical([0.5, 0.01, 0.49])", proposal="k ~ Categorical([0.5, 0, 0.5])"))


def too_narrow() -> Case:
    return Case(model("x ~ Normal(0, 1)", proposal="x ~ Normal(0, 0.6)"))


def light_exponential() -> Case:
    return Case(model("x ~ Exponential(1)", proposal="x ~ Exponential(2.5)"))


def student_from_normal() -> Case:
    return Case(model("x ~ StudentT(5, 0, 1)", proposal="x ~ Normal(0, 1.5)"))


def cauchy_from_normal() -> Case:
    return Case(model("x ~ Cauchy(0, 1)", proposal="x ~ Normal(0, 1)"))


def pole_from_gamma() -> Case:
    return Case(model("x ~ Gamma(0.5, 2.5)", proposal="x ~ Gamma(2, 2)"))

"""One established sampler on one problem: `python -m benchmarks.speed.peers PEER PROBLEM`.

It prints the seconds to compile, and the seconds to sample, warm-up included and scaled to a bulk ESS of 10,000 on
the slowest parameter. Two chains run on two cores. It needs the `peers` extra, and JAGS on the path.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.speed.problems import PROBLEMS, Columns

_DRAWS, _WARM_UP, _TARGET = 10_000, 1_000, 10_000
Timing = tuple[float, float, list[Any]]  # compiling, sampling, and each parameter's draws by chain


def _design(problem: str, data: Columns) -> Any:
    ones = np.ones(len(data["y"]))
    if problem == "regression":
        return np.column_stack([ones, data["g"], data["x"], data["g"] * data["x"]])
    return np.column_stack([ones, *(values for name, values in data.items() if name != "y")])


def _in_pymc(pm: Any, problem: str, data: Columns) -> None:
    y, design = data["y"], _design(problem, data)
    match problem:
        case "coin":
            pm.Binomial("y", 20, pm.Beta("p", 2, 2), observed=y.astype(int))
        case "dose response":
            pm.Binomial("y", 5, logit_p=design @ pm.Normal("b", 0, 10, shape=2), observed=y.astype(int))
        case "regression":
            pm.Normal("y", design @ pm.Flat("b", shape=4), pm.HalfCauchy("sigma", 2.5), observed=y)
        case "hierarchy":
            pm.Normal(
                "y", pm.Normal("mu", 0, 5) + pm.HalfCauchy("tau", 5) * pm.Normal("z", shape=8), data["s"], observed=y
            )
        case "logistic":
            pm.Bernoulli("y", logit_p=design @ pm.Normal("b", 0, 10, shape=5), observed=y.astype(int))
        case "mixture":
            mu = pm.Normal("mu", 0, 2, shape=2, transform=pm.distributions.transforms.ordered, initval=[-1, 1])
            w = pm.Beta("w", 5, 5)
            pm.NormalMixture("y", w=[w, 1 - w], mu=mu, sigma=pm.HalfNormal("sigma", 2, shape=2), observed=y)


def _nutpie(problem: str, data: Columns) -> Timing:
    import nutpie
    import pymc

    began = time.perf_counter()
    with pymc.Model() as model:
        _in_pymc(pymc, problem, data)
    compiled = nutpie.compile_pymc_model(model)
    ready = time.perf_counter()
    trace = nutpie.sample(compiled, draws=_DRAWS, tune=_WARM_UP, chains=2, cores=2, seed=1, progress_bar=False)
    return ready - began, time.perf_counter() - ready, [trace.posterior[each.name].values for each in model.free_RVs]


def _in_numpyro(problem: str, data: Columns) -> None:
    import jax.numpy as jnp
    from numpyro import distributions as d
    from numpyro import factor, sample

    design = jnp.asarray(_design(problem, data))
    match problem:
        case "coin":
            law = d.Binomial(20, sample("p", d.Beta(2, 2)))
        case "dose response":
            law = d.Binomial(5, logits=design @ sample("b", d.Normal(0, 10).expand([2])))
        case "regression":
            law = d.Normal(
                design @ sample("b", d.ImproperUniform(d.constraints.real, (), (4,))),
                sample("sigma", d.HalfCauchy(2.5)),
            )
        case "hierarchy":
            law = d.Normal(
                sample("mu", d.Normal(0, 5)) + sample("tau", d.HalfCauchy(5)) * sample("z", d.Normal().expand([8])),
                data["s"],
            )
        case "logistic":
            law = d.Bernoulli(logits=design @ sample("b", d.Normal(0, 10).expand([5])))
        case _:
            mu, w = sample("mu", d.ImproperUniform(d.constraints.ordered_vector, (), (2,))), sample("w", d.Beta(5, 5))
            factor("mu_prior", d.Normal(0, 2).log_prob(mu).sum())
            law = d.MixtureSameFamily(
                d.Categorical(jnp.stack([w, 1 - w])), d.Normal(mu, sample("sigma", d.HalfNormal(2).expand([2])))
            )
    sample("y", law, obs=data["y"])


def _numpyro(problem: str, data: Columns) -> Timing:
    """It compiles while it first runs, so compiling is what a second run saves."""
    import numpyro

    numpyro.set_host_device_count(2)
    numpyro.enable_x64()
    import jax

    kernel = numpyro.infer.NUTS(lambda: _in_numpyro(problem, data), dense_mass=problem == "regression")
    chains, seconds = (
        numpyro.infer.MCMC(kernel, num_warmup=_WARM_UP, num_samples=_DRAWS, num_chains=2, progress_bar=False),
        [],
    )
    for seed in (1, 2):
        began = time.perf_counter()
        chains.run(jax.random.PRNGKey(seed))
        draws = jax.block_until_ready(chains.get_samples(group_by_chain=True))
        seconds.append(time.perf_counter() - began)
    return seconds[0] - min(seconds), min(seconds), list(draws.values())


_BUGS = {  # the priors, a row's likelihood, and what to monitor
    "coin": ("p ~ dbeta(2, 2)", "y[i] ~ dbin(p, 20)", "p"),
    "dose response": ("a ~ dnorm(0, .01)\nb ~ dnorm(0, .01)", "y[i] ~ dbin(ilogit(a + b * x[i]), 5)", "a b"),
    "regression": (
        "for (j in 1:4) { b[j] ~ dnorm(0, 1e-8) }\nsigma ~ dt(0, .16, 1) T(0,)\nt <- 1 / sigma^2",
        "y[i] ~ dnorm(b[1] + b[2] * g[i] + b[3] * x[i] + b[4] * g[i] * x[i], t)",
        "b sigma",
    ),
    "hierarchy": (
        "mu ~ dnorm(0, .04)\ntau ~ dt(0, .04, 1) T(0,)",
        "z[i] ~ dnorm(0, 1)\ny[i] ~ dnorm(mu + tau * z[i], 1 / s[i]^2)",
        "mu tau z",
    ),
    "logistic": (
        "for (j in 1:5) { b[j] ~ dnorm(0, .01) }",
        "logit(p[i]) <- b[1] + b[2] * x1[i] + b[3] * x2[i] + b[4] * x3[i] + b[5] * x4[i]\ny[i] ~ dbern(p[i])",
        "b",
    ),
    "mixture": (
        "m[1] ~ dnorm(0, .25) T(,0)\nm[2] ~ dnorm(0, .25) T(0,)\nw ~ dbeta(5, 5)\n"
        "for (j in 1:2) { s[j] ~ dnorm(0, .25) T(0,)\nt[j] <- 1 / s[j]^2 }",
        "k[i] ~ dbern(w)\ny[i] ~ dnorm(m[2 - k[i]], t[2 - k[i]])",
        "m s w",
    ),
}


def _jags(problem: str, data: Columns) -> Timing:
    priors, row, monitored = _BUGS[problem]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model").write_text(f"model {{\n{priors}\nfor (i in 1:{len(data['y'])}) {{\n{row}\n}}\n}}")
        (folder / "data").write_text(
            "".join(f'"{key}" <- c({str(values.tolist())[1:-1]})\n' for key, values in data.items())
        )
        for chain in (1, 2):
            (folder / f"seed{chain}").write_text(f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {chain}\n')
            steps = [
                "load glm",
                'model in "model"',
                'data in "data"',
                "compile, nchains(1)",
                f'parameters in "seed{chain}"',
                "initialize",
            ]
            steps += [
                f"update {_WARM_UP}",
                *(f"monitor {each}" for each in monitored.split()),
                f"update {_DRAWS}",
                f"coda *, stem(c{chain})",
                "exit",
            ]
            (folder / f"script{chain}").write_text("\n".join(steps) + "\n")
        began = time.perf_counter()
        for process in [
            subprocess.Popen(["jags", f"script{chain}"], cwd=folder, stdout=subprocess.DEVNULL) for chain in (1, 2)
        ]:
            process.wait()
        seconds = time.perf_counter() - began
        return (
            0.0,
            seconds,
            [np.stack([np.loadtxt(folder / f"c{chain}chain1.txt")[:, 1].reshape(-1, _DRAWS).T for chain in (1, 2)])],
        )


PEERS = {"JAGS": _jags, "PyMC with nutpie": _nutpie, "NumPyro": _numpyro}


def main(peer: str, problem: str) -> None:
    import arviz

    compiling, sampling, draws = PEERS[peer](problem, PROBLEMS[problem].columns())
    columns = np.concatenate([np.reshape(each, (2, _DRAWS, -1)) for each in draws], axis=2)
    ess = min(float(arviz.ess(columns[:, :, index])) for index in range(columns.shape[2]))
    print(json.dumps([compiling, sampling * _TARGET / ess]))


if __name__ == "__main__":
    main(*sys.argv[1:])

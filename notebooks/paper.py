# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation,-kernelspec
# ---

# %% [markdown]
# # The paper, reproduced
#
# Tables 1–4 and Figures 1–5 of Yu, Jiang and Ng (2023), *Modile as a conservative tail risk
# measurer*, arXiv:2306.12117. Our values stand beside the printed ones.
#
#     python notebooks/paper.py [closes.csv] [--size 100000] [--replications 500]
#
# `closes.csv` has the columns `date,close`, and holds the S&P 500 from 2010-01-04 to 2023-03-15.

# %%
import argparse
import sys

import numpy as np
import pandas as pd
from arch.data import sp500
from matplotlib import pyplot
from scipy import stats
from tqdm import tqdm

import pandas_modile as pm

parser = argparse.ArgumentParser(description="Reproduce the tables and figures of the paper.")
parser.add_argument("closes", nargs="?", help="a date,close file; by default arch's S&P 500")
parser.add_argument("--size", type=int, default=100_000, help="sample size for Table 2")
parser.add_argument("--replications", type=int, default=500, help="replications for Table 2")
IN_NOTEBOOK = "ipykernel" in sys.modules
# A notebook's own arguments belong to its kernel.
options = parser.parse_args([] if IN_NOTEBOOK else None)

LEVELS = np.arange(1, 10) / 10
MEASURES = ["modile", "quantile", "expectile"]


def show(title, ours, printed):
    """Show each of our columns beside the paper's."""
    printed = pd.DataFrame(printed, ours.index)
    both = pd.concat({"ours": ours, "paper": printed}, axis=1).swaplevel(axis=1)[list(ours)]
    print(f"\n{title}\n")
    formats = {"float_format": "{:.3f}".format, "na_rep": ""}
    if IN_NOTEBOOK:
        from IPython.display import HTML, display

        display(HTML(both.to_html(**formats)))
    else:
        print(both.to_string(**formats))


def save(ax, number, title):
    ax.set_title(f"Figure {number}. {title}")
    ax.figure.savefig(f"paper_figure_{number}.png", dpi=110)
    if IN_NOTEBOOK:
        pyplot.show()  # Otherwise the figure would wait for the end of its cell.


def read_closes(path):
    """Read the closes, or stop with what is wrong: a misread date would shift every table."""
    try:
        table = pd.read_csv(path, dtype=str).rename(columns=lambda name: name.strip().lower())
        table = table[["date", "close"]].dropna(how="all")
        dates = pd.to_datetime(table["date"].str.strip().str[:10], format="%Y-%m-%d")
        closes = pd.to_numeric(table["close"]).set_axis(dates).dropna().sort_index()
    except (OSError, KeyError, ValueError) as error:
        parser.error(f"{path} must be a UTF-8 CSV of date,close, as 2010-01-04,1132.99: {error}")
    closes = closes[closes.index.to_series().between("2010-01-04", "2023-03-15")]
    if len(closes) < 3 or closes.index.has_duplicates or (closes <= 0).any():
        parser.error(f"{path} must have one positive close for each day of 2010 to 2023")
    return closes


closes = read_closes(options.closes) if options.closes else sp500.load()["Adj Close"]["2010":]

# %% [markdown]
# ## Table 1 and Figures 1–3
#
# The paper's Gamma formula leaves an exponent off (1 − τ)/τ, so its Gamma modiles are wrong except
# at τ = 0.5. The loss at each value shows which is the minimum.

# %%
DISTRIBUTIONS = {
    "Normal(0, 1)": stats.norm(),
    "Laplace(1, 2)": stats.laplace(1, 2),
    "Gamma(8, 7)": stats.gamma(8, scale=1 / 7),
}
TABLE_1 = {
    "Normal(0, 1)": {
        "modile": [-1.099, -0.693, -0.424, -0.203, 0.000, 0.203, 0.424, 0.693, 1.099],
        "quantile": [-1.282, -0.842, -0.524, -0.253, 0.000, 0.253, 0.524, 0.842, 1.282],
        "expectile": [-0.861, -0.549, -0.337, -0.162, 0.000, 0.162, 0.337, 0.549, 0.861],
    },
    "Laplace(1, 2)": {
        "modile": [-1.197, -0.386, 0.153, 0.595, 1.000, 1.405, 1.847, 2.386, 3.197],
        "quantile": [-2.219, -0.833, -0.022, 0.554, 1.000, 1.446, 2.022, 2.833, 4.219],
        "expectile": [-1.404, -0.452, 0.135, 0.592, 1.000, 1.408, 1.865, 2.452, 3.404],
    },
    "Gamma(8, 7)": {
        "modile": [0.855, 0.875, 0.901, 0.936, 0.987, 1.066, 1.206, 1.525, 2.972],
        "quantile": [0.665, 0.797, 0.902, 0.999, 1.096, 1.199, 1.316, 1.462, 1.682],
        "expectile": [0.833, 0.938, 1.014, 1.080, 1.143, 1.209, 1.283, 1.377, 1.523],
    },
}
for number, (name, dist) in enumerate(DISTRIBUTIONS.items(), start=1):
    ours = pm.population.summary(dist, LEVELS, bandwidth="paper")[MEASURES]
    show(f"Table 1, {name}", ours, TABLE_1[name])
    save(pm.population.plot(dist, LEVELS, bandwidth="paper"), number, name)

gamma = DISTRIBUTIONS["Gamma(8, 7)"]
band = pm.population.modile_band(gamma, LEVELS, bandwidth="paper")
shift = TABLE_1["Gamma(8, 7)"]["modile"] - band["modile"]
at_printed = LEVELS * gamma.sf(band["upper"] + shift) + (1 - LEVELS) * gamma.cdf(
    band["lower"] + shift
)
show(
    "The loss at each Gamma modile, in millionths: lower is right",
    1e6 * band[["loss"]],
    {"loss": 1e6 * at_printed},
)

# %% [markdown]
# ## Table 2
#
# Sample modiles: their mean and standard deviation, and those of their absolute error.

# %%
TABLE_2 = {
    "Normal(0, 1)": {
        "mean": [-1.097, -0.694, -0.423, -0.202, -0.001, 0.201, 0.424, 0.693, 1.097],
        "sd": [0.034, 0.026, 0.024, 0.023, 0.022, 0.022, 0.024, 0.026, 0.033],
        "error": [0.027, 0.021, 0.019, 0.019, 0.018, 0.017, 0.019, 0.021, 0.026],
        "error sd": [0.020, 0.016, 0.015, 0.014, 0.013, 0.013, 0.014, 0.015, 0.019],
    },
    "Laplace(1, 2)": {
        "mean": [-1.197, -0.384, 0.156, 0.591, 0.994, 1.400, 1.844, 2.383, 3.197],
        "sd": [0.078, 0.070, 0.068, 0.068, 0.070, 0.068, 0.072, 0.069, 0.078],
        "error": [0.064, 0.055, 0.055, 0.055, 0.056, 0.055, 0.057, 0.057, 0.063],
        "error sd": [0.045, 0.044, 0.040, 0.040, 0.041, 0.040, 0.043, 0.039, 0.047],
    },
}
rng, table_2 = np.random.default_rng(2023), {}
for name, printed in TABLE_2.items():
    dist = DISTRIBUTIONS[name]
    draws = pd.DataFrame(
        [
            pm.modile(
                dist.rvs(options.size, random_state=rng), LEVELS, bandwidth="paper", edge="keep"
            )
            for _ in tqdm(range(options.replications), desc=name, leave=False, disable=None)
        ],
        columns=pd.Index(LEVELS, name="tau"),
    )
    true = pm.population.modile(dist, LEVELS, bandwidth="paper")
    errors = (draws - true).abs()
    table_2[name] = pd.DataFrame(
        {
            "true": true,
            "mean": draws.mean(),
            "sd": draws.std(),
            "Theorem 2": pm.population.std_error(dist, LEVELS, options.size, bandwidth="paper"),
            "error": errors.mean(),
            "error sd": errors.std(),
        }
    )
    sizes = (
        f"n = {options.size:,}, {options.replications} replications; the paper's 100,000 and 500"
    )
    show(f"Table 2, {name} ({sizes})", table_2[name], printed)

# %% [markdown]
# ## Tables 3 and 4, and Figures 4 and 5
#
# The paper says returns, but its numbers are those of losses: the signs of the mean and the
# skewness show it. Its quantile at τ = 0.5 has lost a minus sign.

# %%
losses = (-100 * np.log(closes).diff()).dropna().rename("daily loss, %")
period = f"{closes.index[0]:%Y-%m-%d} to {closes.index[-1]:%Y-%m-%d}, {len(losses):,} losses"
if period != "2010-01-04 to 2023-03-15, 3,321 losses":
    print(
        "\nThe period differs from the paper's 2010-01-04 to 2023-03-15, so Tables 3 and 4 will "
        "too.\nTo match them, give the path of a date,close file that covers it."
    )

table_3 = losses.agg(["mean", "median", "std", "skew", "kurt", "min", "max"]).to_frame("S&P 500")
printed = [-0.037, -0.063, 1.124, 0.724, 13.070, -8.97, 12.765]
show(f"Table 3 ({period}; kurt is the excess over 3)", table_3, {"S&P 500": printed})

TABLE_4 = {
    "modile": [-0.762, -0.562, -0.150, -0.063, 0.105, 0.151, 0.333, 0.358, 0.791],
    "quantile": [-1.177, -0.720, -0.439, -0.226, 0.063, 0.087, 0.273, 0.576, 1.138],
    "expectile": [-0.899, -0.561, -0.352, -0.187, -0.037, 0.114, 0.289, 0.523, 0.925],
}
table_4 = losses.tail.summary(LEVELS, bandwidth="paper")[MEASURES]
show("Table 4", table_4, TABLE_4)

_, ax = pyplot.subplots(figsize=(9, 4), layout="constrained")
ax.plot(losses, color="#555555", linewidth=0.5)
ax.set(xlabel="date", ylabel=losses.name)
save(ax, 4, "S&P 500")
save(losses.tail.plot(LEVELS, bandwidth="paper"), 5, "S&P 500")
if not IN_NOTEBOOK:
    print("\nSaved paper_figure_1.png to paper_figure_5.png")

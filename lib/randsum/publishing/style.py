"""One look for every figure."""

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = {
    "blue": "#0072B2",
    "red": "#D55E00",
    "green": "#009E73",
    "orange": "#E69F00",
    "purple": "#CC79A7",
    "sky": "#56B4E9",
    "grey": "#666666",
}


def use_book_style() -> None:
    """Set Matplotlib's defaults to those of the book."""
    import matplotlib.pyplot as plt
    from cycler import cycler

    # A notebook's backend sets defaults of its own when it loads, so load it first.
    plt.switch_backend(plt.get_backend())
    plt.rcParams.update(
        {
            "axes.prop_cycle": cycler(color=list(COLOURS.values())),
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlesize": "medium",
            "figure.constrained_layout.use": True,
            "figure.dpi": 110,
            "figure.facecolor": "white",  # opaque, so that the labels show on a dark page too
            "figure.figsize": (7, 3.4),
            "grid.color": "#e6e6e6",
            "image.cmap": "cividis",
            "legend.frameon": False,
            "legend.fontsize": "small",
        }
    )

"""Plausible wrong answers to the assignments' tasks.

Under each task's grade id: a part of the solution, what a student might write instead, and part of the hint.
"""

CENTRING = "a, b = a - np.mean(a), b - np.mean(b)"
COSINE = "a @ b / np.sqrt((a @ a) * (b @ b))"
RANKS = "scipy.stats.rankdata(a), scipy.stats.rankdata(b)"

CQM = {
    "correlations": [
        (CENTRING, "pass", "^pearson .* Subtract the means"),
        (CENTRING, "a, b = a - np.mean(a), b - np.mean(a)", "^pearson .* its own mean"),
        (CENTRING, "a, b = a - np.mean(b), b - np.mean(b)", "^pearson .* its own mean"),
        (CENTRING, "a = a - np.mean(a); b = b - np.mean(a)", "^pearson .* its own mean"),
        (CENTRING, "a, b = a - np.median(a), b - np.median(b)", "^pearson .* its own mean"),
        (CENTRING, "a -= np.mean(a); b -= np.mean(b)", "Do not change the arguments"),
        (COSINE, f"abs({COSINE})", "^pearson .* Keep the sign"),
        (COSINE, "a @ b / ((a @ a) * (b @ b))", "^pearson .* root"),
        (COSINE, "np.cov(a, b)[0, 1] / (a.std() * b.std())", "^pearson .* n - 1"),
        (RANKS, "a, b", "^spearman .* Rank the values first"),
        (RANKS, "scipy.stats.rankdata(a), b", "^spearman .* Rank both"),
        (RANKS, "a, scipy.stats.rankdata(b)", "^spearman .* Rank both"),
        (f"pearson({RANKS})", f"abs(pearson({RANKS}))", "^spearman .* Keep the sign"),
        (RANKS, "np.argsort(a), np.argsort(b)", "^spearman .* not the ranks"),
        (RANKS, "a.argsort().argsort(), b.argsort().argsort()", "mean rank"),
        (RANKS, "scipy.stats.rankdata(a), scipy.stats.rankdata(b, 'min')", "mean rank"),
    ],
    "product": [
        ("np.prod(", "np.sum(", "do not add"),
        ("axis=1", "axis=0", "along each row"),
        ("np.maximum(scores, floor)", "np.maximum(scores, 1e-3)", "argument `floor`"),
        ("np.maximum(scores, floor)", "scores", "below the floor"),
    ],
    "tune": [
        ('method="Nelder-Mead").x', 'method="Nelder-Mead").x * 0 + start[free]', "returned the start"),
        ("-abs(", "abs(", "minus"),
        ("-abs(", "-(", "absolute"),
        ("    def filled", "    free = [0, 1]\n\n    def filled", "only the free ones"),
        ("return filled(scipy", "return (scipy", "Return all"),
    ],
    "transfer": [
        ("    exponents = tune", "    train = test\n    exponents = tune", "Tune on train"),
        ("    exponents = tune", "    test = train\n    exponents = tune", "judge on test"),
        ("return abs(", "return (", "absolute value"),
        ("    return abs(", "    exponents = printed\n    return abs(", "Tune the exponents"),
    ],
}

LASSO_PSD = {
    "differences": [
        ("rows[i] - rows[j]", "rows[j] - rows[i]", "i minus j"),
        ("rows[i] - rows[j]", "abs(rows[i] - rows[j])", "Keep the sign"),
        ("dict.fromkeys(groups)", "np.unique(groups)", "first appearance"),
        ("rows[i] - rows[j]", "rows[:-1] - rows[1:]", "not only neighbours"),
        ("len(rows), 1)", "len(rows), 0)", "with itself"),
    ],
    "gram": [
        ("len(rows) * ", "", "each group's size"),
        ("len(rows) * ", "len(values) * ", "each group's size"),
        ("values[groups == group].mean(axis=0)", "values.mean(axis=0)", "its own mean"),
        (".mean(axis=0)", ".mean()", "each column"),
    ],
    "lasso": [
        (
            "max(rho - penalty * prices[m], 0)",
            "np.sign(rho) * max(abs(rho) - penalty * prices[m], 0)",
            "negative",
        ),
        ("penalty * prices[m]", "penalty", "by the price"),
        (" / products[m, m]", "", "mean square"),
        ("penalty * prices[m]", "penalty * prices[m] / len(target)", "divided by N"),
        ("range(sweeps)", "range(1)", "`sweeps` times"),
    ],
    "held_out": [
        ("x[~test], y[~test], references[~test]", "x, y, references", "saw the held-out"),
        ("x[~test], y[~test], references[~test]", "x[test], y[test], references[test]", "swapped"),
        ("predictions[test] = x[test]", "predictions = x", "its own fit"),
    ],
}

GA_RSIM = {
    "cost": [
        ("np.sqrt(", "(", "Take the root"),
        (" - design.shape[1]", "", "That is the RMSE"),
        ("design.shape[1]", "len(subset)", "intercept is a parameter"),
        ("np.ones(len(opinions)), ", "", "column of ones"),
    ],
    "exhaustive": [
        ("min(", "max(", "worst subset"),
        ("x.shape[1]", "x.shape[1] - 1", "last column"),
        (
            "min(combinations(range(x.shape[1]), k), key=cost)",
            "sorted(sorted(range(x.shape[1]), key=lambda m: cost([m]))[:k])",
            "best one by one",
        ),
    ],
    "operators": [
        ("<=", ">=", "lower cost wins"),
        ("np.where(costs[first] <= costs[second], first, second)", "first", "Compare two"),
        ("rng.permutation(disputed)", "disputed", "at random"),
        ("rng.permutation(disputed)", "rng.choice(disputed, 4)", "without replacement"),
        (
            "shared, disputed = np.intersect1d(mother, father), np.setxor1d",
            "shared, disputed = mother[:0], np.union1d",
            "shared columns",
        ),
        ("parent.copy()", "parent", "Work on a copy"),
        ("np.setdiff1d(np.arange(total), parent)", "total", "not a member"),
        ("rng.integers(len(child))", "0", "member that leaves"),
    ],
    "breed": [
        ("np.argsort(costs)[:2]", "np.argsort(costs)[-2:]", "least cost"),
        ("np.argsort(costs)[:2]", ":2", "least cost"),
        ("select(costs, 2, rng)", "rng.integers(len(costs), size=2)", "with `select`"),
        ("set(child) == set(other)", "list(child) == list(other)", "in any order"),
        ("while any(", "if any(", "until"),
    ],
}

SSVD = {
    "approximate": [
        ("(u[:, :k] * s[:k])", "u[:, :k]", "singular values"),
        ("a.size * error**2", "error**2", "mean over all pixels"),
        ("vt[:k]", "vt.T[:k]", "not V"),
        ("    return", "    k = max(k, 1)\n    return", "No term"),
    ],
    "reflect": [
        ("axis=1", "axis=2", "each column"),
        ("return p,", "return -np.sort(-p),", "Do not sort"),
        ("b @ v", "b @ v.mT", "columns of v"),
        (" / np.where(p > 1e-9, p, np.inf)[:, None, :]", "", "by its length"),
        ("np.inf", "np.nan", "zero vector"),
    ],
    "kept": [
        ("<= last", "< last", "reaches the share, too"),
        ("reached >=", "reached >", "Reaching the share is enough"),
        ("threshold * ", "0.75 * ", "Use the argument"),
        ("reached[:, -1:]", "e.sum()", "own sum"),
    ],
    "factors": [
        ("s.sum(axis=1, keepdims=True)", "(s * mask).sum(axis=1, keepdims=True)", "all components"),
        ("(terms * mask)", "terms", "Only K terms"),
        (
            "(w * (np.linalg.svdvals(hat) - 1)) ** 2",
            "w * (np.linalg.svdvals(hat) - 1) ** 2",
            "^F_S .* squared",
        ),
        ("reflect(b.mT, u)", "reflect(b, u)", "transposed"),
        (" / 36", "", "^F_R .* 36"),
    ],
}

MULTI_DISTORTION = {
    "chain": [
        ("in steps", "in steps[::-1]", "first to last"),
        (
            "        image = distort(image, amount)\n    return image",
            "        out = distort(image, amount)\n    return out",
            "the one before",
        ),
        ("    return image", "        return image", "after the last step"),
    ],
    "solve": [
        ("fitted[:-1] / gain", "fitted[:-1]", "sum of 1"),
        ("fitted[:-1].sum()", "abs(fitted[:-1]).sum()", "signs and all"),
        ("gain, fitted[-1]", "fitted[-1], gain", "gain comes first"),
        ("np.ones(", "np.zeros(", "intercept"),
        ("scores**exponents", "scores", "to their exponents"),
    ],
    "fit": [
        ("    def loss(exponents):", "    def loss(_, exponents=np.ones(2)):", "did not move"),
        (" + penalty * np.sum((exponents - 1) ** 2)", "", "include the penalty"),
        ("(exponents - 1) ** 2", "exponents**2", "towards 1"),
        ("(exponents - 1) ** 2", "abs(exponents - 1)", "sum of squares"),
        (
            "return exponents, *solve(scores, exponents",
            "return exponents, *solve(scores, np.ones(k)",
            "final exponents",
        ),
    ],
    "grow": [
        ("merit([*chosen, name])", "reached + merit([name])", "together with"),
        ("trials[best] - reached", "trials[best]", "Compare the gain"),
        ("            break", "            return [*chosen, best]", "gains too little"),
        ("< least_gain", "<= least_gain", "is enough"),
    ],
}

WRONG_ANSWERS = {
    "cqm": CQM,
    "lasso_psd": LASSO_PSD,
    "ga_rsim": GA_RSIM,
    "ssvd": SSVD,
    "multi_distortion": MULTI_DISTORTION,
}

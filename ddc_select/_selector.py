"""The one-feature-at-a-time selector."""

from dataclasses import fields
from typing import Any, ClassVar, Self

from sklearn.utils import Tags

from ._base import BaseSelector
from ._core.options import Options
from ._diagnostics.cutoff import cap_by_k
from ._diagnostics.dependent_rows import dependent_rows, kept_group_columns
from ._diagnostics.sequencing_depth import depth_cautions
from ._diagnostics.visits import visit_cautions
from ._docstrings import with_shared_text
from ._inputs.alignment import warn_if_misaligned
from ._inputs.containers import row_labels
from ._inputs.notes import warn_caller
from ._options import check_options, check_scale
from ._screening.prepare import warn_of_unused
from ._screening.study import Study
from ._screening.workers import Workers
from ._selection.cache import Cache
from ._selection.choice import Rule, Selection, choose
from ._types import Data, RandomState, Transform


@with_shared_text
class DDCSelector(BaseSelector):
    """Keep the features on which the target depends most, in any way.

    By default it selects as ``SelectKBest(ddc_score, k=k)`` does, except that constant
    columns always come last.

    Parameters
    ----------
    k : int, "all" or "auto", default="auto"
        How many features to keep; with ``feature_groups``, how many groups. "auto" is
        the paper's ``floor(n / ln n)`` for n independent samples, or all the features
        if there are fewer.
    fdr : float, default=None
        A false discovery rate. Of the best k features, only those that pass the
        Benjamini-Hochberg procedure at this rate are kept. The procedure counts every
        feature or group that has a p-value. To keep all that pass, give ``k="all"``;
        with ``k="auto"`` you are warned if some are cut. With ``fdr`` you are also
        warned if the rows form a time series, or columns look joined from another
        table, since the p-values then do not hold.
    criterion : str, default="ddc"
        What to rank by. "adaptive", the p-value of `adaptive_ddc_score`, sees any shape
        of signal, and is recommended for prediction. "moderated" is recommended for
        genes: it adds F tests in which features lend each other their variances, and so
        works from two samples a class. It needs features that are measured on one
        scale. "ddc" is the paper's coefficient, "significance" is its p-value, and
        "multiscale" is the p-value of `multiscale_ddc_score`.
    redundancy : float or "joint", default=0.0
        0 keeps the k best scores. "joint" is recommended for prediction: it picks the
        features one by one, each for what it adds to the earlier picks, and finds pairs
        that matter only together. A number above 0 picks by the largest
        ``score * (1 - likeness) ** redundancy``, where the likeness is the greatest
        absolute Spearman correlation with an earlier pick. With ``fdr``, only passing
        features are candidates.
    normalize : {"counts"}, default=None
        X holds raw read counts, with all the genes. They are scored as
        ``log2(count / size factor + 1)``. The size factors are the median of ratios or,
        if most changes go one way, those of the genes that vary least. If the depth
        follows the target, the deeper samples are first thinned until it does not. The
        moderated F tests instead weigh each count by its precision, and give no p-value
        to a gene with under 30 reads. ``transform`` returns the counts.
    scale : {"auto", "linear", "log2", "ln", "log10"}, default="auto"
        What the values of X are: not logged, or logarithms to one of three bases. The
        moderated F tests take a log-like transform of linear values, and the fold
        change of `rank_features` is converted to log2. "auto" guesses whether the
        values are logged. If so it assumes base 2, unless an AnnData object gives the
        base. The guess can be wrong for a small panel, such as qPCR.
    {target_type}
    {given}
    {method}
    {n_permutations}
    {random_state}
    {n_neighbors}
    {response_transform}
    {kernel}
    {bandwidth}
    {nan_policy}
    {feature_groups}
    memory : str, path or joblib.Memory, default=None
        A folder in which to cache scores and joint picks, so that a search over ``k``,
        ``fdr``, ``redundancy`` or later steps of a pipeline scores each fold once. It
        is not used with a ``response_transform`` written in Python, which may change
        unseen.
    {n_jobs}
    {verbose}

    Attributes
    ----------
    scores_ : ndarray of shape (n_features,)
        The criterion: the coefficient, or ``-log10`` of the p-value. It is each
        feature's own, without the discount for redundancy.
    ddc_ : ndarray of shape (n_features,)
        The coefficient, whatever the criterion.
    pvalues_ : ndarray of shape (n_features,)
        The p-values of the criterion's test; under "ddc", those of the coefficient.
    ranking_ : ndarray of shape (n_features,)
        1 for the best feature. The columns of a group share its rank. With
        ``redundancy``, the picks come first, in order, and the rest follow by score.
    k_ : int
        The number that ``k`` came to, before ``fdr``.
    target_type_ : str
        "continuous", "categorical" or "survival": how y was read.
    n_features_in_ : int
        The number of columns seen in ``fit``.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had names that are all strings.

    See Also
    --------
    DDCSelectorCV : Finds ``k`` by cross-validation.
    rank_features : The same ranking as a table, with q-values and effects.
    ddc_score : The coefficient as a score function for scikit-learn's selectors.

    References
    ----------
    {paper}

    {moderation}

    Examples
    --------
    >>> import numpy as np
    >>> from ddc_select import DDCSelector
    >>> X = np.random.default_rng(0).uniform(-1, 1, size=(300, 1000))
    >>> y = X[:, 3] ** 2 + 0.5 * np.sin(15 * X[:, 8])
    >>> selector = DDCSelector(k=2, criterion="adaptive").fit(X, y)
    >>> selector.get_support(indices=True)
    array([3, 8])
    >>> selector.transform(X).shape
    (300, 2)
    """

    # Whoever passes a design wants it used: unlike weights, it has no other consumer.
    __metadata_request__fit: ClassVar = dict.fromkeys(
        ["blocks", "covariates", "subjects"], True
    )

    def __init__(
        self,
        k: int | str = "auto",
        *,
        fdr: float | None = None,
        criterion: str = "ddc",
        redundancy: float | str = 0.0,
        normalize: str | None = None,
        scale: str = "auto",
        target_type: str = "auto",
        given: str = "feature",
        method: str = "moments",
        n_permutations: int = 999,
        random_state: RandomState = None,
        n_neighbors: int = 1,
        response_transform: Transform = None,
        kernel: str | None = None,
        bandwidth: str | float = "median",
        nan_policy: str = "raise",
        feature_groups: Data = None,
        memory: Any = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.k = k
        self.fdr = fdr
        self.criterion = criterion
        self.redundancy = redundancy
        self.normalize = normalize
        self.scale = scale
        self.target_type = target_type
        self.given = given
        self.method = method
        self.n_permutations = n_permutations
        self.random_state = random_state
        self.n_neighbors = n_neighbors
        self.response_transform = response_transform
        self.kernel = kernel
        self.bandwidth = bandwidth
        self.nan_policy = nan_policy
        self.feature_groups = feature_groups
        self.memory = memory
        self.n_jobs = n_jobs
        self.verbose = verbose

    @with_shared_text
    def fit(
        self,
        X: Data,
        y: Data,
        *,
        blocks: Data = None,
        covariates: Data = None,
        subjects: Data = None,
    ) -> Self:
        """Score and rank the features of X against y.

        A Pipeline takes the study's design as ``ddcselector__blocks=...``. Under
        metadata routing it takes plain ``blocks=...``, which is requested by default.
        ``transform`` needs no design.

        Parameters
        ----------
        {X}
        {y}
        {blocks}
        {covariates}
        {subjects}

        Returns
        -------
        self : DDCSelector
            The fitted selector.
        """
        design = {"blocks": blocks, "covariates": covariates, "subjects": subjects}
        warn_if_misaligned(X=X, y=y, **design)
        selection = run_selector(self, X, y, **design)
        screening = selection.screening
        group_of = selection.screening.group_of
        check = kept_group_columns if self.fdr is None else dependent_rows
        for message in check(selection):
            warn_caller(message)
        self._record_columns(X, len(group_of))
        self.scores_ = selection.scores[group_of]
        self.ddc_ = screening.ddc
        self.pvalues_ = screening.pvalues
        self.ranking_ = selection.ranking[group_of]
        self.k_ = selection.k
        self.target_type_ = selection.study.samples.kind
        self._support = selection.support[group_of]
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy == "omit"
        tags.input_tags.positive_only = self.normalize == "counts"
        return tags


def run_selector(selector: DDCSelector, X: Data, y: Data, **design: Data) -> Selection:
    """Return what the selector's parameters make of the data, through its cache."""
    rule = rule_of(selector)
    study = study_of(selector, X, y, **design)
    cache = Cache(study, selector.memory)
    screening = cache.screening()
    warn_of_unused(screening.n_unused, study.samples, row_labels(study.X))
    selection = choose(study, screening, rule, cache)
    for message in (
        *visit_cautions(study, screening.is_moderated),
        *depth_cautions(study.samples),
        *cap_by_k(selection),
    ):
        warn_caller(message)
    return selection


def rule_of(selector: DDCSelector) -> Rule:
    """Return the parameters that turn scores into a choice, checked."""
    return Rule(selector.k, selector.fdr, selector.criterion, selector.redundancy)


def study_of(selector: DDCSelector, X: Data, y: Data, **design: Data) -> Study:
    """Return the data, with the parameters that decide their scores, checked."""
    workers = Workers(selector.n_jobs, selector.verbose)
    check_scale(selector.scale, selector.normalize)
    options = {field.name: getattr(selector, field.name) for field in fields(Options)}
    return Study(
        X,
        y,
        check_options(**options),
        feature_groups=selector.feature_groups,
        normalize=selector.normalize,
        scale=selector.scale,
        workers=workers,
        **design,
    )

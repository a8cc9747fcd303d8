"""Right and wrong answers to the exercises of lesson 6: growth and random matrices."""

from lessons import answer_tests, exercises, variant

PATH = "last_passage"
EIGENVALUE = "np.linalg.eigvalsh(X @ X.conj().T)[-1]"
IN_PLACE = """
def last_passage(w):
    for k, j in np.ndindex(w.shape):
        w[k, j] += max(w[k - 1, j] if k else 0, w[k, j - 1] if j else 0)
    return w[-1, -1]
"""
GREEDY = """
def last_passage(w):
    k = j = 0
    total = w[0, 0]
    while ways := [c for c in [(k + 1, j), (k, j + 1)] if c[0] < len(w) and c[1] < len(w[0])]:
        k, j = max(ways, key=lambda cell: w[cell])
        total += w[k, j]
    return total
"""
UNGUARDED = """
def last_passage(w):
    G = {start}
    for k, j in {cells}:
        G[k, j] = max(G[k - 1, j], G[k, j - 1]) + w[k, j]
    return G[-1, -1]
"""
ALL_CELLS = "np.ndindex(w.shape)"
HERMITIAN = "(A + A.conj().T) / 2"
UPPER = "np.triu(A, 1) / 2**0.5 + np.diag(A.real.diagonal())"
RIGHT = [
    # The index −1 does no harm here, since it reads cells that are still 0.
    (PATH, UNGUARDED.format(start="np.zeros(w.shape)", cells=ALL_CELLS)),
    ("gue", variant("gue", HERMITIAN, f"{UPPER}, UPLO='U'")),
    (PATH, IN_PLACE),
    ("wishart", variant("wishart", EIGENVALUE, "max(np.linalg.eigvals(X @ X.conj().T))")),
    ("wishart", variant("wishart", EIGENVALUE, "np.linalg.norm(X, 2) ** 2")),
    ("gue", variant("gue", "eigvalsh", "eigvals", "[-1]", ".max()")),
    ("universality", "power = 0.3"),
    ("universality", "power = 1 / 3"),
    ("universality", "power = 0.33"),
]
WRONG = [
    (PATH, variant(PATH, "max(", "min("), "or the later"),
    (
        PATH,
        IN_PLACE.replace(
            "max(w[k - 1, j] if k else 0, w[k, j - 1] if j else 0)",
            "(k or j) and min(w[k - 1, j] if k else 99, w[k, j - 1] if j else 99)",
        ),
        "both its neighbours",
    ),
    (PATH, GREEDY, "best next step"),
    (PATH, variant(PATH, "return G[N, L]", "return G[N, L] - w[0, 0]"), "first cell"),
    (PATH, variant(PATH, "L + 1))\n", "L + 1), int)\n"), "whole numbers"),
    (PATH, variant(PATH, "return G[N, L]", "return G"), "one number"),
    (PATH, variant(PATH, "N, L = w.shape", "N = L = len(w)"), "IndexError"),
    ("wishart", variant("wishart", "X / np.sqrt(2)", "X"), "Both parts count"),
    ("wishart", variant("wishart", "np.sqrt(2)", "2"), "by c²"),
    ("wishart", variant("wishart", "X / np.sqrt(2)", "X.real"), "must be complex"),
    ("wishart", variant("wishart", "eigvalsh", "eigh"), "must return one number"),
    ("wishart", variant("wishart", "[-1]", "[0]"), "Which eigenvalue"),
    ("wishart", variant("wishart", EIGENVALUE, "np.linalg.norm(X, 2)"), "singular value"),
    ("wishart", variant("wishart", EIGENVALUE, "max(np.linalg.eigvals(X @ X.T))"), "Hermitian?"),
    ("gue", variant("gue", "/ 2", "/ 2**0.5"), "It is too large"),
    ("gue", variant("gue", "/ 2", ""), "far too large"),
    ("gue", variant("gue", "/ 2", "/ 8**0.5"), "It is too small"),
    ("gue", variant("gue", "1j *", "0 *"), "must be complex"),
    ("gue", variant("gue", "1j *", "0 *", "/ 2", "/ 2**0.5"), "Is the rest complex?"),
    ("gue", variant("gue", "(A + A.conj().T) / 2", "A / 2**0.5"), "on the diagonal, and off it"),
    ("gue", variant("gue", ".conj()", ""), "Is your matrix Hermitian?"),
    (
        "gue",
        "from scipy.linalg import eigvalsh\n" + variant("gue", ".conj()", "", "np.linalg.", ""),
        "Is your matrix Hermitian?",
    ),
    ("gue", variant("gue", "[-1]", "[0]"), "Which eigenvalue"),
    ("gue", "largest_of_gue = lambda N: rng.normal(beta_exact(N), 1)", "too much"),
    ("universality", "power = 0.26", "enough tables"),
    ("universality", "power = 0.4", "uniform"),
    ("universality", "power = 0.5", "plain sum"),
    ("universality", "power = 0.6", "variance"),
    ("universality", "power = [0.3, -0.8]", "one number"),
    (PATH, UNGUARDED.format(start="w.copy()", cells=ALL_CELLS), "index −1"),
    (PATH, UNGUARDED.format(start="w", cells=f"list({ALL_CELLS})[1:]"), "index −1"),
    (PATH, variant(PATH, "range(1, ", "range("), "index −1"),
    (PATH, variant(PATH, "w[k - 1, j - 1]", "w[k - 2, j - 2]"), "index −1"),
    (PATH, UNGUARDED.format(start="w", cells=f"filter(all, {ALL_CELLS})"), "first column"),
    (PATH, variant(PATH, "max(G[k - 1, j], ", "(G[k - 1, j] + "), "at the same time"),
    (PATH, "last_passage = lambda w: w.sum()", "all the waits"),
    ("wishart", variant("wishart", ".conj()", ""), "more than transpose"),
    ("wishart", variant("wishart", ".conj()", "", "X / np.sqrt(2)", "X"), "more than transpose"),
    ("wishart", variant("wishart", "X @ X", "X * X"), "@ and not *"),
    ("wishart", variant("wishart", "(N, L))", "(N, N))"), "L columns"),
    ("wishart", variant("wishart", "np.sqrt(2)", "np.sqrt(2 * L)"), "not depend on L"),
    (
        "wishart",
        variant("wishart", ".T)", ".T).real", "eigvalsh(", "eigvalsh((", "[-1]", ")[-1]"),
        "imaginary parts",
    ),
    ("gue", variant("gue", HERMITIAN, UPPER), "only the upper triangle"),
    ("gue", variant("gue", HERMITIAN, "np.triu(A) / 2**0.5"), "only the upper triangle"),
    ("gue", variant("gue", HERMITIAN, "np.tril(A, -1) / 2**0.5"), "diagonal empty"),
    ("gue", variant("gue", HERMITIAN, "A @ A.conj().T"), "not a product"),
    (
        "gue",
        variant("gue", "np.linalg.eigvalsh(", "max(abs(np.linalg.eigvalsh(", "[-1]", "))"),
        "largest modulus",
    ),
    ("gue", variant("gue", "eigvalsh", "eigvals"), "no particular order"),
    ("gue", variant("gue", "eigvalsh", "eigvals", ".conj()", ""), "its own dagger?"),
    ("universality", "power = 0.135", "same kind of logarithm"),
    ("universality", "power = -0.7", "slope first"),
]
test_right_forms_pass, test_typical_errors_get_their_hints = answer_tests(RIGHT, WRONG)


def test_a_table_in_single_precision_is_right():
    answer = """
    def last_passage(w):
        G = np.zeros((len(w) + 1, len(w[0]) + 1), np.float32)
        for i, j in np.ndindex(w.shape):
            G[i + 1, j + 1] = max(G[i, j + 1], G[i + 1, j]) + w[i, j]
        return G[-1, -1]
    """
    assert exercises()["last_passage"].verdict(answer) == "✓ Correct.\n"

"""The table that interpolates between the values of a formula."""

import numpy as np
import pytest
from scipy import special

from support import assert_close
from tasep_core import Tasep, exit_time_law
from tasep_core.exact._table import LogOdds


@pytest.mark.parametrize("lattice", ["finite", "infinite"])
@pytest.mark.parametrize(("N", "L"), [(1, 3), (7, 7), (13, 200), (30, 31), (50, 1000), (4, 10**5)])
def test_the_table_agrees_with_bounded_values_between_its_nodes(N, L, lattice):
    law = exit_time_law(Tasep(N, L, lattice=lattice))
    bounded = LogOdds(law._solution.formula)
    tails = np.exp(-np.geomspace(0.7, 680, 12))
    t = np.append(law.ppf(tails[::-1]), law.isf(tails))
    y, slope = np.transpose([bounded(time) for time in t])
    cdf, sf = special.expit([y, -y])
    assert_close([law.cdf(t), law.sf(t), law.pdf(t)], [cdf, sf, slope * cdf * sf], 1e-10)

"""Compiled passes over a patch of sites.

Site k has the mass ρ_k, and sends ρ_k s_kj to point j. When the duals rise by ε v, what j gets rises at the rate

    Σ_k ρ_k s_kj (T_k − t_ki + v_j),

where t_ki is the mean of v under the shares of j's measure i, and T_k = Σ_i t_ki.
"""

import numpy as np
from numpy.typing import NDArray

from colgen.kit import Floats, Ints, kernel
from problems.barycenter.starts.entropic.lattice_kernel import Patch


@kernel
def tilt(
    patch: Patch, owners: Ints, factors: Floats, log_masses: Floats, shares: NDArray[np.float32]
) -> None:
    """Fill in the sites' masses and shares after the duals have risen by ε log(factors)."""
    starts, points = patch.starts, patch.points
    totals = np.zeros(owners[-1] + 1)
    for site in range(len(log_masses)):
        for entry in range(starts[site], starts[site + 1]):
            totals[owners[points[entry]]] += patch.shares[entry] * factors[points[entry]]
        log_mass, product = patch.log_masses[site], 1.0
        for i in range(len(totals)):
            product *= totals[i]
            totals[i] = 1 / totals[i]
            if not 1e-150 < product < 1e150:
                log_mass, product = log_mass + np.log(product), 1.0
        log_masses[site] = log_mass + np.log(product)
        for entry in range(starts[site], starts[site + 1]):
            j = points[entry]
            shares[entry] = max(patch.shares[entry] * factors[j] * totals[owners[j]], 1e-35)
        for i in range(len(totals)):
            totals[i] = 0.0


@kernel
def add_marginals(patch: Patch, masses: Floats, marginals: Floats) -> None:
    """Add what each point gets from sites of these masses."""
    for site in range(len(masses)):
        for entry in range(patch.starts[site], patch.starts[site + 1]):
            marginals[patch.points[entry]] += masses[site] * patch.shares[entry]


@kernel
def add_moments(patch: Patch, masses: Floats, moments: Floats, modes: Floats) -> None:
    """For each point, add up flow × (place, |place|², 1), and keep (place, flow) of the largest flow."""
    dimension = patch.places.shape[1]
    for site in range(len(masses)):
        mass = max(masses[site], 1e-200)  # a point must have a place even if it gets nothing
        for entry in range(patch.starts[site], patch.starts[site + 1]):
            j, flow = patch.points[entry], mass * patch.shares[entry]
            moments[j, dimension + 1] += flow
            for k in range(dimension):
                moments[j, k] += flow * patch.places[site, k]
                moments[j, dimension] += flow * patch.places[site, k] ** 2
            if flow > modes[j, dimension]:
                modes[j, dimension] = flow
                for k in range(dimension):
                    modes[j, k] = patch.places[site, k]


@kernel
def thin(patch: Patch, masses: Floats, owners: Ints, floors: Floats, thinned: Patch) -> int:
    """Copy the sites and entries that send a point more than its floor. Return the number of sites.

    A site that stays keeps each measure's largest share, and its shares sum to 1 again.
    """
    starts, points, shares = patch.starts, patch.points, patch.shares
    count = owners[-1] + 1
    largest, totals = np.empty(count, dtype=np.float32), np.empty(count, dtype=np.float32)
    sites, end = 0, np.uint64(0)
    for site in range(len(masses)):
        mass, matters = masses[site], False
        for entry in range(starts[site], starts[site + 1]):
            matters |= mass * shares[entry] > floors[points[entry]]
        if not matters:
            continue
        for i in range(count):
            largest[i] = totals[i] = 0.0
        for entry in range(starts[site], starts[site + 1]):
            i = owners[points[entry]]
            largest[i] = max(largest[i], shares[entry])
        begin = end
        for entry in range(starts[site], starts[site + 1]):
            j, share = points[entry], shares[entry]
            stays = (mass * share > floors[j]) | (share > 0.2 * largest[owners[j]])
            thinned.points[end], thinned.shares[end] = j, share
            totals[owners[j]] += share * stays
            end += np.uint64(stays)
        for entry in range(begin, end):
            thinned.shares[entry] /= totals[owners[thinned.points[entry]]]
        thinned.log_masses[sites] = np.log(mass)
        sites += 1
        thinned.starts[sites] = end
    return sites


@kernel
def add_couplings(patch: Patch, masses: Floats, owners: Ints, vector: Floats, product: Floats) -> None:
    """Add Σ_k ρ_k s_kj (T_k − t_ki) to product[j]: the Hessian times `vector`, without its diagonal."""
    starts, points, shares = patch.starts, patch.points, patch.shares
    # A running sum, noted once per entry, gives each measure's part with no branch to mispredict.
    sums = np.zeros(owners[-1] + 2)
    before, after = sums[:-1], sums[1:]
    for site in range(len(masses)):
        total, mass = 0.0, masses[site]
        for entry in range(starts[site], starts[site + 1]):
            j = points[entry]
            total += shares[entry] * vector[j]
            after[owners[j]] = total
        for entry in range(starts[site], starts[site + 1]):
            j = points[entry]
            product[j] += mass * shares[entry] * (total - after[owners[j]] + before[owners[j]])

"""The answer cell of each exercise, as a student gets it.

They are kept here, where saving a lesson cannot change them. A test compares them with the lessons.
"""

EXPLANATION = "*Your explanation: double-click here, and write.*"
STUBS = {
    "who_can_hop": "def mobile(sites):\n    return None  # your answer",
    "gillespie": "def my_exit_time(N, L):\n    return None  # your answer",
    "fixed_waits": "def lazy_exit_time(N, L):\n    return None  # your answer",
    "parallel_update": "def parallel_steps(N, L, p):\n    return None  # your answer",
    "means_by_hand": "by_hand = [None, None, None]  # your answer",
    "mean_by_machine": "def my_mean(model):\n    return None  # your answer",
    "moments": (
        's = sympy.Symbol("s")\n'
        "transform = laplace_transform(Tasep(3, 4))\n"
        "print(transform)\n"
        "\n"
        "mean, variance = None, None  # your answer"
    ),
    "road_works": "with_road_works = None  # your answer: eight means",
    "gap": "def my_gap(t):\n    return None  # your answer",
    "recursion": "def my_beta(N):\n    return None  # your answer",
    "many_particles": "c, a = None, None  # your answer",
    "no_exclusion": "def free_delay(N, L):\n    return None  # your answer",
    "ring_current": "def ring_current(N, L):\n    return None  # your answer",
    "fan": "def fan_density(x, t):\n    return None  # your answer",
    "shock_speed": "def shock_speed(behind, ahead):\n    return None  # your answer",
    "fluid_exit_time": "def fluid_exit_time(N, L):\n    return None  # your answer",
    "bulk": "def bulk(alpha, beta):\n    return None, None  # your answer: density, current",
    "coexistence": "def coexistence_density(alpha, x):\n    return None  # your answer",
    "evacuation": "def evacuation_time(N, beta):\n    return None  # your answer",
    "bottleneck": "def bottleneck_current(r):\n    return None  # your answer",
    "last_passage": "def last_passage(w):\n    return None  # your answer",
    "wishart": "def largest_eigenvalue(N, L):\n    return None  # your answer",
    "gue": "def largest_of_gue(N):\n    return None  # your answer",
    "universality": "power = None  # your answer",
}

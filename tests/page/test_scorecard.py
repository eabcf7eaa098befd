import pytest

from gridtweak.page._scorecard import DIFFERS, MATCHES, WITHIN_ERROR, Sampled, Tied, judged


@pytest.mark.parametrize(
    ("key", "ours", "verdict"),
    [
        ("served_k3_t1", 70.456, MATCHES),  # rounded
        ("after_2", 2.977, MATCHES),  # cut off
        ("after_2", 2.964, DIFFERS),
        ("base_count_h1", 12, DIFFERS),
        ("base_mean_h1", float("nan"), DIFFERS),
        ("best_h2", Tied([(1, 2), (5, 6)]), MATCHES),
        ("best_h2", Tied([(5, 8)]), DIFFERS),
        ("trials_mean_h2", Sampled(45.2, 0.3, 0.3), WITHIN_ERROR),
        ("trials_mean_h2", Sampled(44.9, 0.3, 0.3), DIFFERS),
    ],
)
def test_the_rule(key, ours, verdict):
    assert judged(key, ours)["verdict"] == verdict

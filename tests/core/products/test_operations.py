from typing import get_args

from overbound.core import gnss, products


def test_operations_have_their_standard_alert_limits():
    limits = {name: (operation.hal_m, operation.val_m) for name, operation in products.OPERATIONS.items()}
    assert tuple(limits) == get_args(gnss.OperationName)
    assert list(limits.values()) == [(556, None), (556, 50), (40, 50), (40, 35), (40, 50), (40, 20), (40, 10)]

"""From a yard's inventory to crane work orders.

`read_yard` reads the inventory, `plan_yard` or `plan_shift` plans it, and `write_orders` writes
the orders. Later, `check_orders` says which of them still hold.
"""

from cpmp_models.formats.inventory.reader import read_yard
from cpmp_models.formats.inventory.yard import Fault, Yard, YardBay
from cpmp_models.yard.order_check import OrderCheck, check_orders
from cpmp_models.yard.order_files import write_orders, write_summary
from cpmp_models.yard.order_reading import read_orders
from cpmp_models.yard.planning import YardProgress, plan_yard
from cpmp_models.yard.plans import BayPlan, YardPlan
from cpmp_models.yard.records import BaySummary, WorkOrder
from cpmp_models.yard.shift import plan_shift

__all__ = [
    "BayPlan",
    "BaySummary",
    "Fault",
    "OrderCheck",
    "WorkOrder",
    "Yard",
    "YardBay",
    "YardPlan",
    "YardProgress",
    "check_orders",
    "plan_shift",
    "plan_yard",
    "read_orders",
    "read_yard",
    "write_orders",
    "write_summary",
]

"""What electricity costs: rates for the planner, and bills for reports."""

from controller.tariffs.bill import MonthBill
from controller.tariffs.load import TariffFile, load_tariff
from controller.tariffs.tariff import DemandCharge, Rates, Tariff
from controller.tariffs.usage import Usage

__all__ = ["DemandCharge", "MonthBill", "Rates", "Tariff", "TariffFile", "Usage", "load_tariff"]

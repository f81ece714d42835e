from .cross_check import check as check
from .generators.random_models import models as models
from .strategies import values as values

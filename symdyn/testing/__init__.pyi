from .checking import check as check
from .drawing import values as values
from .random_models import models as models

from .core.curves import Curves as Curves
from .core.design import Design as Design
from .core.design import Outline as Outline
from .core.design import Replicate as Replicate
from .core.errors import InputError as InputError
from .core.estimator import FunctionalRegressor as FunctionalRegressor
from .core.estimator import LinearFunctionalRegressor as LinearFunctionalRegressor
from .core.evaluation import Evaluation as Evaluation
from .data.dataset.reading import read_data as read_data
from .models.intervals import Intervals as Intervals
from .models.intervals import bootstrap_intervals as bootstrap_intervals
from .models.saved import load_model as load_model
from .plugins.hooks import Method as Method
from .plugins.hooks import Metric as Metric
from .plugins.hooks import Scenario as Scenario
from .plugins.hooks import hookimpl as hookimpl
from .plugins.registry import make_method as make_method
from .simulations.real import load_dataset as load_dataset  # noqa: TID251
from .study.api import load_study as load_study
from .study.api import run_study as run_study
from .study.finished import Study as Study

__version__: str

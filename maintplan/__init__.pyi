from .errors import InputError as InputError
from .errors import MaintplanError as MaintplanError
from .errors import MethodError as MethodError
from .errors import NoPlanError as NoPlanError
from .errors import SolverError as SolverError
from .instances.direct import DirectInstance as DirectInstance
from .instances.generators import generate as generate
from .instances.indirect import IndirectInstance as IndirectInstance
from .instances.jobs import Job as Job
from .instances.tree import Setup as Setup
from .methods.compare import compare as compare
from .methods.evaluate import evaluate as evaluate
from .methods.fit import fit as fit
from .methods.sensitivity import explain as explain
from .methods.simulate import simulate as simulate
from .methods.solve import build_model as build_model
from .methods.solve import solve as solve
from .methods.storage import load as load
from .methods.storage import save as save
from .plans.direct import DirectPlan as DirectPlan
from .plans.result import Result as Result
from .reports.write import report as report
from .scheduling.schedule import schedule as schedule
from .studies.run import study as study

__version__: str

"""The pipelines that ``*`` and ``**`` build.

Each class has the name of the sktime class that it extends, because sktime names a nested step's parameters
after its class.
"""

from windkit.base.pipelines._adoption import adopted
from windkit.base.pipelines._pipeline import refitted

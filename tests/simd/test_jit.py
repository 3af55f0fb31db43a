import importlib
import pkgutil

import vcpop.models
from vcpop.simd import jit


def test_no_kernel_method_hides_a_field_of_another_model():
    """A clash would show only with a cold cache, and with both models in one process."""
    found = pkgutil.walk_packages(vcpop.models.__path__, "vcpop.models.")
    modules = [importlib.import_module(module.name) for module in found]
    classes = [each for module in modules for each in vars(module).values() if type(each) is type]
    fields = {name for each in classes for name in getattr(each, "_fields", ())}
    assert "send" in jit._method_names and "offsets" in fields
    assert not fields & jit._method_names

"""Lets kernels take a named tuple of arrays by reference.

numba passes a tuple as all its numbers, about ten for each array, and counts the references to every array at every
call. For a tuple of forty arrays, that code takes longer to compile than the kernel's own, and threads that share the
arrays contend for the counts.
"""

from typing import Any, TypeVar

from numba import typeof, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_getattr_generic, models, register_model, typeof_impl, unbox

Class = TypeVar("Class", bound=type)


class _Reference(types.Type):
    """numba's type for a pointer to a named tuple."""

    def __init__(self, target: Any) -> None:
        super().__init__(f"Reference({target})")
        self.target = target


def by_reference(cls: Class) -> Class:
    """Decorate a named tuple that Python hands to kernels. They may read its fields, but must not return its arrays."""

    @typeof_impl.register(cls)
    def type_of(value: Any, _: Any) -> _Reference:
        return _Reference(types.BaseTuple.from_types([typeof(field) for field in value], cls))

    return cls


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@unbox(_Reference)
def _from_python(reference: _Reference, value: Any, unboxing: Any) -> NativeValue:
    """Keep the tuple on the stack, and its arrays alive, until the kernel returns to Python."""
    native = unboxing.unbox(reference.target, value)
    pointer = cgutils.alloca_once_value(unboxing.builder, native.value)

    def release() -> None:
        if unboxing.context.enable_nrt:
            unboxing.context.nrt.decref(unboxing.builder, reference.target, unboxing.builder.load(pointer))
        if native.cleanup:
            native.cleanup()

    return NativeValue(pointer, native.is_error, release)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return dict(zip(reference.target.fields, reference.target.types, strict=True)).get(name)


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    position = reference.target.fields.index(name)
    field_type = reference.target.types[position]
    field = builder.load(cgutils.gep_inbounds(builder, pointer, 0, position))
    field.set_metadata("invariant.load", builder.module.add_metadata([]))  # so that a loop need not read it again
    if not isinstance(field_type, types.Array):
        if context.enable_nrt:
            context.nrt.incref(builder, field_type, field)
        return field
    array = context.make_array(field_type)(context, builder, field)
    array.meminfo = array.meminfo.type(None)  # an array with no owner is not counted
    return array._getvalue()

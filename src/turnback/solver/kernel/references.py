"""Lets compiled functions pass a named tuple of arrays as one pointer.

Numba would pass every member, at seven words for each array. For an Instance and a Run that is over
200 words in each call, which takes longer to compile and to run than most of the functions do.
"""

import hashlib
from typing import Any, TypeVar

from numba import extending, typeof, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate

Members = TypeVar("Members", bound=type[tuple[Any, ...]])


class _Reference(types.Type):
    def __init__(self, members: Any) -> None:
        self.members = members
        digest = hashlib.sha256(members.name.encode()).hexdigest()[:12]
        super().__init__(f"{members.instance_class.__name__}_{digest}")


def by_reference(named_tuple: Members) -> Members:
    """Compiled code can read the members of such a tuple, but can neither make nor return one."""

    def type_of(value: Any, _: Any) -> _Reference:
        return _Reference(types.NamedTuple([typeof(each) for each in value], named_tuple))

    extending.typeof_impl.register(named_tuple)(type_of)
    return named_tuple


class _Pointer(extending.models.PrimitiveModel):
    def __init__(self, models: Any, reference: _Reference) -> None:
        super().__init__(
            models, reference, models.lookup(reference.members).get_value_type().as_pointer()
        )


class _MemberTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return dict(zip(reference.members.fields, reference.members, strict=True)).get(name)


def _unbox(reference: _Reference, value: Any, boxing: Any) -> Any:
    """The members stand on the stack for as long as the call from Python lasts."""
    members = boxing.unbox(reference.members, value)
    pointer = cgutils.alloca_once_value(boxing.builder, members.value)
    return extending.NativeValue(pointer, members.is_error, members.cleanup)


def _member(_: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    place = reference.members.fields.index(name)
    member = builder.load(cgutils.gep_inbounds(builder, pointer, 0, place))
    # A tuple never changes, so LLVM need not read it again after each write to an array.
    member.set_metadata("invariant.load", builder.module.add_metadata([]))
    return member


extending.register_model(_Reference)(_Pointer)
extending.infer_getattr(_MemberTypes)
extending.unbox(_Reference)(_unbox)
extending.lower_getattr_generic(_Reference)(_member)

"""The least array library on the CUDA runtime, with DLPack written out by hand."""

import ctypes as c
import sys
from types import SimpleNamespace

import numpy as np

runtime = c.CDLL("libcudart.so.13")
c.pythonapi.PyCapsule_GetPointer.restype = c.c_void_p
c.pythonapi.PyCapsule_New.restype = c.py_object
_exported = []


class Tensor(c.Structure):
    _fields_ = (
        ("data", c.c_void_p),
        ("device", c.c_int32 * 2),
        ("ndim", c.c_int32),
        ("code", c.c_uint8),
        ("bits", c.c_uint8),
        ("lanes", c.c_uint16),
        ("shape", c.POINTER(c.c_int64)),
        ("strides", c.c_void_p),
        ("offset", c.c_uint64),
        ("context", c.c_void_p),
        ("deleter", c.c_void_p),
    )


def _created(function, *arguments):
    handle = c.c_void_p()
    assert function(c.byref(handle), *arguments) == 0
    return handle.value


def new_stream():
    return SimpleNamespace(cuda_stream=_created(runtime.cudaStreamCreateWithFlags, 1))


cuda = SimpleNamespace(stream=new_stream(), current_stream=lambda device: cuda.stream)


def _copy(to, source, size):
    stream = c.c_void_p(cuda.stream.cuda_stream)
    assert runtime.cudaMemcpyAsync(c.c_void_p(to), c.c_void_p(source), c.c_size_t(size), 4, stream) == 0


class Array:
    def __init__(self, data, shape, dtype, owner=None):
        self.data, self.shape, self.dtype, self.owner = data, shape, np.dtype(dtype), owner
        self.consumers = []

    def get(self):
        host = np.empty(self.shape, self.dtype)
        _copy(host.ctypes.data, self.data, host.nbytes)
        return host

    def __array_namespace__(self):
        return sys.modules[__name__]

    def __dlpack_device__(self):
        return 2, 0

    def __dlpack__(self, stream):
        self.consumers.append(stream)
        if stream != cuda.stream.cuda_stream:
            assert runtime.cudaStreamSynchronize(c.c_void_p(cuda.stream.cuda_stream)) == 0
        shape = (c.c_int64 * len(self.shape))(*self.shape)
        code = 2 if self.dtype.kind == "f" else 0
        _exported.append(Tensor(self.data, (2, 0), len(shape), code, 8 * self.dtype.itemsize, 1, shape))
        return c.pythonapi.PyCapsule_New(c.byref(_exported[-1]), b"dltensor", None)


def asarray(host):
    array = Array(_created(runtime.cudaMalloc, c.c_size_t(host.nbytes)), host.shape, host.dtype)
    _copy(array.data, host.ctypes.data, host.nbytes)
    return array


def from_dlpack(source):
    assert source.__dlpack_device__() == (2, 0)
    capsule = source.__dlpack__(stream=cuda.stream.cuda_stream)
    tensor = Tensor.from_address(c.pythonapi.PyCapsule_GetPointer(c.py_object(capsule), b"dltensor"))
    dtype = ("float" if tensor.code == 2 else "int") + str(tensor.bits)
    return Array(tensor.data + tensor.offset, tensor.shape[: tensor.ndim], dtype, capsule)

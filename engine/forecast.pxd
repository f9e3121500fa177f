cimport cython

cdef Py_ssize_t AHEAD
from libc.stdint cimport int64_t

from torpor.engine.mail cimport Mail
from torpor.engine.population cimport Population
from torpor.store cimport native
from torpor.store.record cimport Record, ResidentTable

cdef Py_ssize_t MESSAGES_PER_RESIDENT

@cython.locals(record=Record, population=Population, most=Py_ssize_t)
cpdef forecast(list records, ResidentTable resident, Mail mail, int64_t now)
cdef void _expect(Record target, int64_t time) noexcept

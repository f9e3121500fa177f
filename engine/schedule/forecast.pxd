cimport cython
from libc.stdint cimport int64_t

from torpor.engine.schedule.mail cimport Mail
from torpor.engine.structure.population cimport Population
from torpor.store cimport native
from torpor.store.pager.record cimport Record
from torpor.store.pager.residents cimport ResidentTable

cdef Py_ssize_t MESSAGES_PER_RESIDENT, AHEAD

@cython.locals(record=Record, population=Population, time=int64_t, listens=bint, most=Py_ssize_t)
cpdef forecast(int64_t[::1] wanted, ResidentTable resident, Mail mail, int64_t now)
cdef void _expect(int64_t[::1] wanted, Record target, int64_t time) noexcept

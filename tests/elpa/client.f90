! A program that knows nothing of lili, on a 1 x P grid. It solves a string by what its arguments name: "elpa" through
! ELPA's type-bound call with a new handle, as CP2K does, and "scalapack" through pdsyev. It prints the lowest value.
program client
  use elpa
  implicit none
  integer, parameter :: n = 96, nev = 10, block = 8
  integer, external :: numroc, indxl2g
  double precision, allocatable :: a(:, :), q(:, :)
  double precision :: values(n), work(100 * n * n)
  integer :: rank, ranks, context, world, columns, descriptor(9), status, k, lj, j
  character(16) :: solver
  class(elpa_t), pointer :: handle

  call blacs_pinfo(rank, ranks)
  call blacs_get(-1, 0, context)
  world = context  ! the system's handle in Fortran's BLACS is the communicator
  call blacs_gridinit(context, 'R', 1, ranks)
  columns = numroc(n, block, rank, 0, ranks)
  call descinit(descriptor, n, n, block, block, 0, 0, context, n, status)
  allocate (a(n, columns), q(n, columns))
  if (elpa_init(20180525) /= ELPA_OK) error stop 'elpa_init'

  do k = 1, command_argument_count()
    a = 0
    do lj = 1, columns
      j = indxl2g(lj, block, rank, 0, ranks)
      a(max(1, j - 1):min(n, j + 1), lj) = -1
      a(j, lj) = 2
    end do
    call get_command_argument(k, solver)
    if (solver == 'elpa') then
      handle => elpa_allocate(status)
      call handle%set('na', n, status)
      call handle%set('nev', nev, status)
      call handle%set('local_nrows', n, status)
      call handle%set('local_ncols', columns, status)
      call handle%set('nblk', block, status)
      call handle%set('mpi_comm_parent', world, status)
      call handle%set('process_row', 0, status)
      call handle%set('process_col', rank, status)
      if (handle%setup() /= ELPA_OK) error stop 'setup'
      call handle%eigenvectors(a, values, q)  ! without the optional error
      call elpa_deallocate(handle, status)
    else
      call pdsyev('V', 'L', n, a, 1, 1, descriptor, values, q, 1, 1, descriptor, work, size(work), status)
    end if
    if (rank == 0) print '(es24.16)', values(1)
  end do
  call elpa_uninit(status)
  call blacs_exit(0)
end program

! The eigenpairs of the second-difference matrix, from a ScaLAPACK program in Fortran. Runs on any number of ranks.
program example
  use lili
  implicit none
  integer, parameter :: n = 100, block = 16
  integer, external :: numroc
  integer :: rank, ranks, context, rows, columns, row, column, leading, desc(9), status, j
  double precision, allocatable :: a(:, :), z(:, :)
  double precision :: w(n), bounds(n)
  type(lili_options) :: options

  call blacs_pinfo(rank, ranks)
  call blacs_get(-1, 0, context)
  call blacs_gridinit(context, 'Row', 1, ranks)
  call blacs_gridinfo(context, rows, columns, row, column)
  leading = max(1, numroc(n, block, row, 0, rows))
  call descinit(desc, n, n, block, block, 0, 0, context, leading, status)
  allocate (a(leading, numroc(n, block, column, 0, columns)), source=0d0)
  allocate (z, mold=a)
  do j = 1, n
    call pdelset(a, j, j, desc, 2d0)
    if (j < n) call pdelset(a, j + 1, j, desc, -1d0)
  end do

  options%accuracy = LILI_ACCURACY_RELATIVE
  call lili_deig('V', 'L', n, a, 1, 1, desc, w, z, 1, 1, desc, status, bounds, options)
  if (status /= LILI_SUCCESS) then
    if (rank == 0) print '(a)', lili_message()
  else if (rank == 0) then
    print '(a, es23.16, a, es8.1)', 'smallest eigenvalue', w(1), ', error at most', bounds(1)
  end if

  call blacs_gridexit(context)
  call blacs_exit(0)
  if (status /= LILI_SUCCESS) error stop
end program

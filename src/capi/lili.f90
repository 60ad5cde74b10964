! The Fortran interface: the functions of lili.h, which documents the arguments, as subroutines with a status.
! The arrays may have any rank, or start at an element of a larger one, as in a call to ScaLAPACK.
module lili
  use, intrinsic :: iso_c_binding
  implicit none
  private

  public :: lili_options, lili_report, lili_metric
  public :: lili_deig, lili_zeig, lili_dmetric, lili_zmetric, lili_metric_free, lili_dgeig, lili_zgeig
  public :: lili_dsvd, lili_zsvd, lili_message, lili_version
  public :: lili_part, lili_lowest, lili_largest, lili_indices, lili_between
  public :: lili_deig_part, lili_zeig_part, lili_dgeig_part, lili_zgeig_part, lili_dsvd_part, lili_zsvd_part

  integer(c_int), parameter, public :: &
    LILI_SUCCESS = 0, LILI_NOT_CONVERGED = 1, LILI_BAD_ARGUMENT = 2, LILI_NOT_FINITE = 3, LILI_NOT_SYMMETRIC = 4, &
    LILI_NOT_DEFINITE = 5, LILI_TOO_LARGE = 6, LILI_OUT_OF_MEMORY = 7, LILI_FAILED = 8, LILI_OUTSIDE_GRID = 9
  integer(c_int), parameter, public :: LILI_ACCURACY_ABSOLUTE = 0, LILI_ACCURACY_RELATIVE = 1
  integer(c_int), parameter, public :: &
    LILI_PRECONDITIONER_AUTOMATIC = 0, LILI_PRECONDITIONER_SINGLE = 1, LILI_PRECONDITIONER_NONE = 2, &
    LILI_PRECONDITIONER_SCALAPACK = 3, LILI_PRECONDITIONER_DOUBLE = 4
  integer(c_int), parameter, public :: &
    LILI_PIVOT_LILI = 0, LILI_PIVOT_CLASSICAL = 1, LILI_PIVOT_CYCLIC = 2, LILI_PIVOT_RANDOM = 3
  integer(c_int), parameter, public :: LILI_ORTHOGONALIZATION_NEWTON_SCHULZ = 0, LILI_ORTHOGONALIZATION_HOUSEHOLDER = 1

  type, bind(c) :: lili_options
    integer(c_int64_t) :: accuracy = 0, preconditioner = 0, warm_start = 0, max_steps = 0, block = 0
    real(c_double) :: tolerance = 0, symmetry_tolerance = 0
    integer(c_int64_t) :: pivot = 0, pivot_block = 0, pivots_per_step = 0, plain = 0, seed = 0, orthogonalization = 0
    integer(c_int64_t), private :: reserved(19) = 0
  end type

  type, bind(c) :: lili_report
    integer(c_int64_t) :: steps = 0, pivots = 0, unresolved = 0
    real(c_double) :: seconds = 0
    integer(c_int64_t) :: first_index = 0
    integer(c_int64_t), private :: reserved(27) = 0
  end type

  ! The whole spectrum, unless it comes from one of the four functions below.
  type, bind(c) :: lili_part
    integer(c_int), private :: kind = 0, count = 0, first = 0, last = 0
    real(c_double), private :: low = 0, high = 0
  end type

  interface
    type(lili_part) function lili_lowest(count) bind(c)
      import
      integer(c_int), value :: count
    end function

    type(lili_part) function lili_largest(count) bind(c)
      import
      integer(c_int), value :: count
    end function

    type(lili_part) function lili_indices(first, last) bind(c)
      import
      integer(c_int), value :: first, last
    end function

    type(lili_part) function lili_between(low, high) bind(c)
      import
      real(c_double), value :: low, high
    end function
  end interface

  type(lili_part), parameter :: whole = lili_part()

  type :: lili_metric
    type(c_ptr), private :: handle = c_null_ptr
  end type

  ! The C functions. They take the letters by value, which is why the module wraps them: Fortran programs
  ! pass strings such as 'Lower'.
  interface
    integer(c_int) function c_deig_part(jobz, uplo, n, a, ia, ja, desca, part, found, w, z, iz, jz, descz, bounds, &
        options, report) bind(c, name='lili_deig_part')
      import
      integer(c_signed_char), value :: jobz, uplo
      integer(c_int), value :: n, ia, ja, iz, jz
      integer(c_int), intent(in) :: desca(*), descz(*)
      real(c_double), intent(in) :: a(*)
      real(c_double), intent(inout) :: z(*)
      real(c_double), intent(inout) :: w(*)
      type(lili_part), value :: part
      integer(c_int), intent(out) :: found
      real(c_double), intent(inout), optional :: bounds(*)
      type(lili_options), intent(in), optional :: options
      type(lili_report), intent(out), optional :: report
    end function

    integer(c_int) function c_zeig_part(jobz, uplo, n, a, ia, ja, desca, part, found, w, z, iz, jz, descz, bounds, &
        options, report) bind(c, name='lili_zeig_part')
      import
      integer(c_signed_char), value :: jobz, uplo
      integer(c_int), value :: n, ia, ja, iz, jz
      integer(c_int), intent(in) :: desca(*), descz(*)
      complex(c_double_complex), intent(in) :: a(*)
      complex(c_double_complex), intent(inout) :: z(*)
      real(c_double), intent(inout) :: w(*)
      type(lili_part), value :: part
      integer(c_int), intent(out) :: found
      real(c_double), intent(inout), optional :: bounds(*)
      type(lili_options), intent(in), optional :: options
      type(lili_report), intent(out), optional :: report
    end function

    integer(c_int) function c_dmetric(uplo, n, b, ib, jb, descb, metric, options) bind(c, name='lili_dmetric')
      import
      integer(c_signed_char), value :: uplo
      integer(c_int), value :: n, ib, jb
      integer(c_int), intent(in) :: descb(*)
      real(c_double), intent(in) :: b(*)
      type(c_ptr), intent(out) :: metric
      type(lili_options), intent(in), optional :: options
    end function

    integer(c_int) function c_zmetric(uplo, n, b, ib, jb, descb, metric, options) bind(c, name='lili_zmetric')
      import
      integer(c_signed_char), value :: uplo
      integer(c_int), value :: n, ib, jb
      integer(c_int), intent(in) :: descb(*)
      complex(c_double_complex), intent(in) :: b(*)
      type(c_ptr), intent(out) :: metric
      type(lili_options), intent(in), optional :: options
    end function

    integer(c_int) function c_dgeig_part(jobz, uplo, n, a, ia, ja, desca, metric, part, found, w, z, iz, jz, descz, &
        bounds, options, report) bind(c, name='lili_dgeig_part')
      import
      integer(c_signed_char), value :: jobz, uplo
      integer(c_int), value :: n, ia, ja, iz, jz
      integer(c_int), intent(in) :: desca(*), descz(*)
      real(c_double), intent(in) :: a(*)
      real(c_double), intent(inout) :: z(*)
      real(c_double), intent(inout) :: w(*)
      type(c_ptr), value :: metric
      type(lili_part), value :: part
      integer(c_int), intent(out) :: found
      real(c_double), intent(inout), optional :: bounds(*)
      type(lili_options), intent(in), optional :: options
      type(lili_report), intent(out), optional :: report
    end function

    integer(c_int) function c_zgeig_part(jobz, uplo, n, a, ia, ja, desca, metric, part, found, w, z, iz, jz, descz, &
        bounds, options, report) bind(c, name='lili_zgeig_part')
      import
      integer(c_signed_char), value :: jobz, uplo
      integer(c_int), value :: n, ia, ja, iz, jz
      integer(c_int), intent(in) :: desca(*), descz(*)
      complex(c_double_complex), intent(in) :: a(*)
      complex(c_double_complex), intent(inout) :: z(*)
      real(c_double), intent(inout) :: w(*)
      type(c_ptr), value :: metric
      type(lili_part), value :: part
      integer(c_int), intent(out) :: found
      real(c_double), intent(inout), optional :: bounds(*)
      type(lili_options), intent(in), optional :: options
      type(lili_report), intent(out), optional :: report
    end function

    integer(c_int) function c_dsvd_part(jobu, jobvt, m, n, a, ia, ja, desca, part, found, s, u, iu, ju, descu, vt, &
        ivt, jvt, descvt, bounds, options, report) bind(c, name='lili_dsvd_part')
      import
      integer(c_signed_char), value :: jobu, jobvt
      integer(c_int), value :: m, n, ia, ja, iu, ju, ivt, jvt
      integer(c_int), intent(in) :: desca(*), descu(*), descvt(*)
      real(c_double), intent(in) :: a(*)
      real(c_double), intent(inout) :: u(*), vt(*)
      real(c_double), intent(inout) :: s(*)
      type(lili_part), value :: part
      integer(c_int), intent(out) :: found
      real(c_double), intent(inout), optional :: bounds(*)
      type(lili_options), intent(in), optional :: options
      type(lili_report), intent(out), optional :: report
    end function

    integer(c_int) function c_zsvd_part(jobu, jobvt, m, n, a, ia, ja, desca, part, found, s, u, iu, ju, descu, vt, &
        ivt, jvt, descvt, bounds, options, report) bind(c, name='lili_zsvd_part')
      import
      integer(c_signed_char), value :: jobu, jobvt
      integer(c_int), value :: m, n, ia, ja, iu, ju, ivt, jvt
      integer(c_int), intent(in) :: desca(*), descu(*), descvt(*)
      complex(c_double_complex), intent(in) :: a(*)
      complex(c_double_complex), intent(inout) :: u(*), vt(*)
      real(c_double), intent(inout) :: s(*)
      type(lili_part), value :: part
      integer(c_int), intent(out) :: found
      real(c_double), intent(inout), optional :: bounds(*)
      type(lili_options), intent(in), optional :: options
      type(lili_report), intent(out), optional :: report
    end function

    subroutine c_metric_free(metric) bind(c, name='lili_metric_free')
      import
      type(c_ptr), value :: metric
    end subroutine

    type(c_ptr) function c_message() bind(c, name='lili_message')
      import
    end function

    type(c_ptr) function c_version() bind(c, name='lili_version')
      import
    end function

    integer(c_size_t) function c_strlen(text) bind(c, name='strlen')
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  subroutine lili_deig_part(jobz, uplo, n, a, ia, ja, desca, part, found, w, z, iz, jz, descz, status, bounds, &
      options, report)
    character(*), intent(in) :: jobz, uplo
    integer(c_int), intent(in) :: n, ia, ja, iz, jz
    integer(c_int), intent(in) :: desca(*), descz(*)
    real(c_double), intent(in) :: a(*)
    real(c_double), intent(inout) :: z(*)
    real(c_double), intent(inout) :: w(*)
    type(lili_part), intent(in) :: part
    real(c_double), intent(inout), optional :: bounds(*)
    type(lili_options), intent(in), optional :: options
    type(lili_report), intent(out), optional :: report
    integer(c_int), intent(out) :: found, status
    status = c_deig_part(letter(jobz), letter(uplo), n, a, ia, ja, desca, part, found, w, z, iz, jz, descz, bounds, &
        options, report)
  end subroutine

  subroutine lili_deig(jobz, uplo, n, a, ia, ja, desca, w, z, iz, jz, descz, status, bounds, options, report)
    character(*), intent(in) :: jobz, uplo
    integer(c_int), intent(in) :: n, ia, ja, iz, jz
    integer(c_int), intent(in) :: desca(*), descz(*)
    real(c_double), intent(in) :: a(*)
    real(c_double), intent(inout) :: z(*)
    real(c_double), intent(inout) :: w(*)
    real(c_double), intent(inout), optional :: bounds(*)
    type(lili_options), intent(in), optional :: options
    type(lili_report), intent(out), optional :: report
    integer(c_int), intent(out) :: status
    integer(c_int) :: found
    call lili_deig_part(jobz, uplo, n, a, ia, ja, desca, whole, found, w, z, iz, jz, descz, status, bounds, options, &
        report)
  end subroutine

  subroutine lili_zeig_part(jobz, uplo, n, a, ia, ja, desca, part, found, w, z, iz, jz, descz, status, bounds, &
      options, report)
    character(*), intent(in) :: jobz, uplo
    integer(c_int), intent(in) :: n, ia, ja, iz, jz
    integer(c_int), intent(in) :: desca(*), descz(*)
    complex(c_double_complex), intent(in) :: a(*)
    complex(c_double_complex), intent(inout) :: z(*)
    real(c_double), intent(inout) :: w(*)
    type(lili_part), intent(in) :: part
    real(c_double), intent(inout), optional :: bounds(*)
    type(lili_options), intent(in), optional :: options
    type(lili_report), intent(out), optional :: report
    integer(c_int), intent(out) :: found, status
    status = c_zeig_part(letter(jobz), letter(uplo), n, a, ia, ja, desca, part, found, w, z, iz, jz, descz, bounds, &
        options, report)
  end subroutine

  subroutine lili_zeig(jobz, uplo, n, a, ia, ja, desca, w, z, iz, jz, descz, status, bounds, options, report)
    character(*), intent(in) :: jobz, uplo
    integer(c_int), intent(in) :: n, ia, ja, iz, jz
    integer(c_int), intent(in) :: desca(*), descz(*)
    complex(c_double_complex), intent(in) :: a(*)
    complex(c_double_complex), intent(inout) :: z(*)
    real(c_double), intent(inout) :: w(*)
    real(c_double), intent(inout), optional :: bounds(*)
    type(lili_options), intent(in), optional :: options
    type(lili_report), intent(out), optional :: report
    integer(c_int), intent(out) :: status
    integer(c_int) :: found
    call lili_zeig_part(jobz, uplo, n, a, ia, ja, desca, whole, found, w, z, iz, jz, descz, status, bounds, options, &
        report)
  end subroutine

  subroutine lili_dmetric(uplo, n, b, ib, jb, descb, metric, status, options)
    character(*), intent(in) :: uplo
    integer(c_int), intent(in) :: n, ib, jb
    integer(c_int), intent(in) :: descb(*)
    real(c_double), intent(in) :: b(*)
    type(lili_metric), intent(out) :: metric
    type(lili_options), intent(in), optional :: options
    integer(c_int), intent(out) :: status
    status = c_dmetric(letter(uplo), n, b, ib, jb, descb, metric%handle, options)
  end subroutine

  subroutine lili_zmetric(uplo, n, b, ib, jb, descb, metric, status, options)
    character(*), intent(in) :: uplo
    integer(c_int), intent(in) :: n, ib, jb
    integer(c_int), intent(in) :: descb(*)
    complex(c_double_complex), intent(in) :: b(*)
    type(lili_metric), intent(out) :: metric
    type(lili_options), intent(in), optional :: options
    integer(c_int), intent(out) :: status
    status = c_zmetric(letter(uplo), n, b, ib, jb, descb, metric%handle, options)
  end subroutine

  subroutine lili_dgeig_part(jobz, uplo, n, a, ia, ja, desca, metric, part, found, w, z, iz, jz, descz, status, &
      bounds, options, report)
    character(*), intent(in) :: jobz, uplo
    integer(c_int), intent(in) :: n, ia, ja, iz, jz
    integer(c_int), intent(in) :: desca(*), descz(*)
    real(c_double), intent(in) :: a(*)
    real(c_double), intent(inout) :: z(*)
    real(c_double), intent(inout) :: w(*)
    type(lili_metric), intent(in) :: metric
    type(lili_part), intent(in) :: part
    real(c_double), intent(inout), optional :: bounds(*)
    type(lili_options), intent(in), optional :: options
    type(lili_report), intent(out), optional :: report
    integer(c_int), intent(out) :: found, status
    status = c_dgeig_part(letter(jobz), letter(uplo), n, a, ia, ja, desca, metric%handle, part, found, w, z, iz, jz, &
        descz, bounds, options, report)
  end subroutine

  subroutine lili_dgeig(jobz, uplo, n, a, ia, ja, desca, metric, w, z, iz, jz, descz, status, bounds, options, report)
    character(*), intent(in) :: jobz, uplo
    integer(c_int), intent(in) :: n, ia, ja, iz, jz
    integer(c_int), intent(in) :: desca(*), descz(*)
    real(c_double), intent(in) :: a(*)
    real(c_double), intent(inout) :: z(*)
    real(c_double), intent(inout) :: w(*)
    type(lili_metric), intent(in) :: metric
    real(c_double), intent(inout), optional :: bounds(*)
    type(lili_options), intent(in), optional :: options
    type(lili_report), intent(out), optional :: report
    integer(c_int), intent(out) :: status
    integer(c_int) :: found
    call lili_dgeig_part(jobz, uplo, n, a, ia, ja, desca, metric, whole, found, w, z, iz, jz, descz, status, bounds, &
        options, report)
  end subroutine

  subroutine lili_zgeig_part(jobz, uplo, n, a, ia, ja, desca, metric, part, found, w, z, iz, jz, descz, status, &
      bounds, options, report)
    character(*), intent(in) :: jobz, uplo
    integer(c_int), intent(in) :: n, ia, ja, iz, jz
    integer(c_int), intent(in) :: desca(*), descz(*)
    complex(c_double_complex), intent(in) :: a(*)
    complex(c_double_complex), intent(inout) :: z(*)
    real(c_double), intent(inout) :: w(*)
    type(lili_metric), intent(in) :: metric
    type(lili_part), intent(in) :: part
    real(c_double), intent(inout), optional :: bounds(*)
    type(lili_options), intent(in), optional :: options
    type(lili_report), intent(out), optional :: report
    integer(c_int), intent(out) :: found, status
    status = c_zgeig_part(letter(jobz), letter(uplo), n, a, ia, ja, desca, metric%handle, part, found, w, z, iz, jz, &
        descz, bounds, options, report)
  end subroutine

  subroutine lili_zgeig(jobz, uplo, n, a, ia, ja, desca, metric, w, z, iz, jz, descz, status, bounds, options, report)
    character(*), intent(in) :: jobz, uplo
    integer(c_int), intent(in) :: n, ia, ja, iz, jz
    integer(c_int), intent(in) :: desca(*), descz(*)
    complex(c_double_complex), intent(in) :: a(*)
    complex(c_double_complex), intent(inout) :: z(*)
    real(c_double), intent(inout) :: w(*)
    type(lili_metric), intent(in) :: metric
    real(c_double), intent(inout), optional :: bounds(*)
    type(lili_options), intent(in), optional :: options
    type(lili_report), intent(out), optional :: report
    integer(c_int), intent(out) :: status
    integer(c_int) :: found
    call lili_zgeig_part(jobz, uplo, n, a, ia, ja, desca, metric, whole, found, w, z, iz, jz, descz, status, bounds, &
        options, report)
  end subroutine

  subroutine lili_dsvd_part(jobu, jobvt, m, n, a, ia, ja, desca, part, found, s, u, iu, ju, descu, vt, ivt, jvt, &
      descvt, status, bounds, options, report)
    character(*), intent(in) :: jobu, jobvt
    integer(c_int), intent(in) :: m, n, ia, ja, iu, ju, ivt, jvt
    integer(c_int), intent(in) :: desca(*), descu(*), descvt(*)
    real(c_double), intent(in) :: a(*)
    real(c_double), intent(inout) :: u(*), vt(*)
    real(c_double), intent(inout) :: s(*)
    type(lili_part), intent(in) :: part
    real(c_double), intent(inout), optional :: bounds(*)
    type(lili_options), intent(in), optional :: options
    type(lili_report), intent(out), optional :: report
    integer(c_int), intent(out) :: found, status
    status = c_dsvd_part(letter(jobu), letter(jobvt), m, n, a, ia, ja, desca, part, found, s, u, iu, ju, descu, vt, &
        ivt, jvt, descvt, bounds, options, report)
  end subroutine

  subroutine lili_dsvd(jobu, jobvt, m, n, a, ia, ja, desca, s, u, iu, ju, descu, vt, ivt, jvt, descvt, status, &
      bounds, options, report)
    character(*), intent(in) :: jobu, jobvt
    integer(c_int), intent(in) :: m, n, ia, ja, iu, ju, ivt, jvt
    integer(c_int), intent(in) :: desca(*), descu(*), descvt(*)
    real(c_double), intent(in) :: a(*)
    real(c_double), intent(inout) :: u(*), vt(*)
    real(c_double), intent(inout) :: s(*)
    real(c_double), intent(inout), optional :: bounds(*)
    type(lili_options), intent(in), optional :: options
    type(lili_report), intent(out), optional :: report
    integer(c_int), intent(out) :: status
    integer(c_int) :: found
    call lili_dsvd_part(jobu, jobvt, m, n, a, ia, ja, desca, whole, found, s, u, iu, ju, descu, vt, ivt, jvt, &
        descvt, status, bounds, options, report)
  end subroutine

  subroutine lili_zsvd_part(jobu, jobvt, m, n, a, ia, ja, desca, part, found, s, u, iu, ju, descu, vt, ivt, jvt, &
      descvt, status, bounds, options, report)
    character(*), intent(in) :: jobu, jobvt
    integer(c_int), intent(in) :: m, n, ia, ja, iu, ju, ivt, jvt
    integer(c_int), intent(in) :: desca(*), descu(*), descvt(*)
    complex(c_double_complex), intent(in) :: a(*)
    complex(c_double_complex), intent(inout) :: u(*), vt(*)
    real(c_double), intent(inout) :: s(*)
    type(lili_part), intent(in) :: part
    real(c_double), intent(inout), optional :: bounds(*)
    type(lili_options), intent(in), optional :: options
    type(lili_report), intent(out), optional :: report
    integer(c_int), intent(out) :: found, status
    status = c_zsvd_part(letter(jobu), letter(jobvt), m, n, a, ia, ja, desca, part, found, s, u, iu, ju, descu, vt, &
        ivt, jvt, descvt, bounds, options, report)
  end subroutine

  subroutine lili_zsvd(jobu, jobvt, m, n, a, ia, ja, desca, s, u, iu, ju, descu, vt, ivt, jvt, descvt, status, &
      bounds, options, report)
    character(*), intent(in) :: jobu, jobvt
    integer(c_int), intent(in) :: m, n, ia, ja, iu, ju, ivt, jvt
    integer(c_int), intent(in) :: desca(*), descu(*), descvt(*)
    complex(c_double_complex), intent(in) :: a(*)
    complex(c_double_complex), intent(inout) :: u(*), vt(*)
    real(c_double), intent(inout) :: s(*)
    real(c_double), intent(inout), optional :: bounds(*)
    type(lili_options), intent(in), optional :: options
    type(lili_report), intent(out), optional :: report
    integer(c_int), intent(out) :: status
    integer(c_int) :: found
    call lili_zsvd_part(jobu, jobvt, m, n, a, ia, ja, desca, whole, found, s, u, iu, ju, descu, vt, ivt, jvt, &
        descvt, status, bounds, options, report)
  end subroutine

  subroutine lili_metric_free(metric)
    type(lili_metric), intent(inout) :: metric
    call c_metric_free(metric%handle)
    metric%handle = c_null_ptr
  end subroutine

  function lili_message() result(text)
    character(:), allocatable :: text
    text = string(c_message())
  end function

  function lili_version() result(text)
    character(:), allocatable :: text
    text = string(c_version())
  end function

  ! The first character, or a blank. As an integer, because gfortran 12 garbles a character result passed by value.
  integer(c_signed_char) function letter(word)
    character(*), intent(in) :: word
    character :: first
    first = word
    letter = transfer(first, letter)
  end function

  function string(address) result(text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable :: text
    character(kind=c_char), pointer :: characters(:)
    integer :: k
    call c_f_pointer(address, characters, [c_strlen(address)])
    allocate (character(size(characters)) :: text)
    do k = 1, size(characters)
      text(k:k) = characters(k)
    end do
  end function

end module

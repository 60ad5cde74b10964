! Every subroutine and field of the Fortran module, on one rank: nothing else checks them against lili.h.
program module_test
  use, intrinsic :: iso_c_binding, only: c_sizeof
  use lili
  implicit none
  integer, parameter :: dp = kind(1d0)
  complex(dp), parameter :: i = (0, 1)
  real(dp) :: a(2, 2), b(4), z(2, 2), vt(2, 2), w(2), bounds(2), radii(2), pool(7)
  complex(dp) :: ca(2, 2), cb(2, 2), cz(2, 2), cvt(2, 2)
  integer :: context, desc(9), found, status
  type(lili_options) :: options, defaults
  type(lili_report) :: report
  type(lili_metric) :: metric

  call blacs_get(-1, 0, context)
  call blacs_gridinit(context, 'Row', 1, 1)
  desc = [1, context, 2, 2, 2, 2, 0, 0, 2]
  a = reshape([2, 1, 1, 2], [2, 2])
  b = [4, 0, 0, 4]
  ca = reshape([2 + 0*i, i, -i, 2 + 0*i], [2, 2])
  cb = reshape(b, [2, 2])

  call expect(c_sizeof(options) == 256 .and. c_sizeof(report) == 256, 'the sizes of lili.h')
  call expect(scan(lili_version(), '.') > 1, 'the version')

  bounds = -1
  call lili_deig('Vectors', 'lower', 2, a, 1, 1, desc, w, z, 1, 1, desc, status, bounds, report=report)
  call expect_values([1d0, 3d0], 'lili_deig')
  call expect(norm2(matmul(a, z(:, 2)) - 3*z(:, 2)) < 1d-14, 'the vectors of lili_deig')
  call expect(all(bounds > 0 .and. bounds < 1d-12) .and. report%seconds > 0, 'the bounds and the report')

  pool = [9, 9, 9, 5, 1, 1, 5]
  call lili_deig('N', 'U', 2, pool(4), 1, 1, desc, w, z, 1, 1, desc, status)
  call expect_values([4d0, 6d0], 'a matrix inside a larger array')

  call lili_zeig('V', 'All', 2, ca, 1, 1, desc, w, cz, 1, 1, desc, status)
  call expect_values([1d0, 3d0], 'lili_zeig')
  call expect(sum(abs(matmul(ca, cz(:, 2)) - 3*cz(:, 2))) < 1d-14, 'the vectors of lili_zeig')

  options%warm_start = 1
  call lili_dmetric('L', 2, b, 1, 1, desc, metric, status)
  call lili_dgeig('V', 'L', 2, a, 1, 1, desc, metric, w, z, 1, 1, desc, status, options=options)
  call expect_values([0.25d0, 0.75d0], 'lili_dgeig')
  call lili_metric_free(metric)
  call lili_metric_free(metric)
  call lili_zmetric('U', 2, cb, 1, 1, desc, metric, status)
  call lili_zgeig('V', 'L', 2, ca, 1, 1, desc, metric, w, cz, 1, 1, desc, status)
  call expect_values([0.25d0, 0.75d0], 'lili_zgeig')
  call lili_metric_free(metric)

  call lili_dsvd('V', 'V', 2, 2, a, 1, 1, desc, w, z, 1, 1, desc, vt, 1, 1, desc, status)
  call expect_values([3d0, 1d0], 'lili_dsvd')
  call expect(norm2(matmul(z*spread(w, 1, 2), vt) - a) < 1d-14, 'the factors of lili_dsvd')
  call lili_zsvd('V', 'V', 2, 2, ca, 1, 1, desc, w, cz, 1, 1, desc, cvt, 1, 1, desc, status)
  call expect_values([3d0, 1d0], 'lili_zsvd')
  call expect(sum(abs(matmul(cz*spread(w, 1, 2), cvt) - ca)) < 1d-14, 'the factors of lili_zsvd')

  call lili_deig_part('V', 'L', 2, a, 1, 1, desc, lili_largest(1), found, w, z, 1, 1, desc, status, report=report)
  call expect_part(3d0, 'lili_deig_part')
  call expect(report%first_index == 2 .and. norm2(matmul(a, z(:, 1)) - 3*z(:, 1)) < 1d-14, 'the vector of a part')
  call lili_zeig_part('V', 'L', 2, ca, 1, 1, desc, lili_lowest(1), found, w, cz, 1, 1, desc, status)
  call expect_part(1d0, 'lili_zeig_part')
  call lili_dmetric('L', 2, b, 1, 1, desc, metric, status)
  call lili_dgeig_part('V', 'L', 2, a, 1, 1, desc, metric, lili_indices(2, 2), found, w, z, 1, 1, desc, status)
  call expect_part(0.75d0, 'lili_dgeig_part')
  call lili_metric_free(metric)
  call lili_zmetric('L', 2, cb, 1, 1, desc, metric, status)
  call lili_zgeig_part('N', 'L', 2, ca, 1, 1, desc, metric, lili_between(0d0, 0.5d0), found, w, cz, 1, 1, desc, status)
  call expect_part(0.25d0, 'lili_zgeig_part')
  call lili_zgeig_part('N', 'L', 2, ca, 1, 1, desc, metric, lili_lowest_between(1, 0d0, 9d0), found, w, cz, 1, 1, &
                       desc, status)
  call expect_part(0.25d0, 'lili_lowest_between')
  call lili_zgeig_part('N', 'L', 2, ca, 1, 1, desc, metric, lili_largest_between(1, 0d0, 9d0), found, w, cz, 1, 1, &
                       desc, status)
  call expect_part(0.75d0, 'lili_largest_between')
  call lili_metric_free(metric)
  call lili_dsvd_part('V', 'V', 2, 2, a, 1, 1, desc, lili_lowest(1), found, w, z, 1, 1, desc, vt, 1, 1, desc, status)
  call expect_part(1d0, 'lili_dsvd_part')
  call lili_zsvd_part('V', 'N', 2, 2, ca, 1, 1, desc, lili_indices(1, 1), found, w, cz, 1, 1, desc, cvt, 1, 1, desc, &
                      status)
  call expect_part(3d0, 'lili_zsvd_part')

  call lili_dmetric('L', 2, -b, 1, 1, desc, metric, status)
  call expect(status == LILI_NOT_DEFINITE .and. index(lili_message(), 'definite') > 0, 'a negative B')
  call lili_deig('', 'L', 2, a, 1, 1, desc, w, z, 1, 1, desc, status)
  call expect(status == LILI_BAD_ARGUMENT, 'an empty letter')

  options = defaults
  options%certify = 1
  call lili_deig('V', 'L', 2, a, 1, 1, desc, w, z, 1, 1, desc, status, options=options, report=report)
  call expect_certificate([1d0, 3d0], 'options%certify')
  call lili_dmetric('L', 2, b, 1, 1, desc, metric, status)
  w = w/4
  call lili_dcertify_eig('L', 2, a, 1, 1, desc, w, z, 1, 1, desc, status, report=report, metric=metric)
  call expect_certificate([0.25d0, 0.75d0], 'lili_dcertify_eig')
  call lili_metric_free(metric)
  call lili_zeig('V', 'L', 2, ca, 1, 1, desc, w, cz, 1, 1, desc, status)
  call lili_zcertify_eig('L', 2, ca, 1, 1, desc, w, cz, 1, 1, desc, status, report=report)
  call expect_certificate([1d0, 3d0], 'lili_zcertify_eig')
  call lili_dsvd('V', 'V', 2, 2, a, 1, 1, desc, w, z, 1, 1, desc, vt, 1, 1, desc, status)
  call lili_dcertify_svd(2, 2, a, 1, 1, desc, w, z, 1, 1, desc, vt, 1, 1, desc, status, report=report)
  call expect_certificate([3d0, 1d0], 'lili_dcertify_svd')
  call lili_zsvd('V', 'V', 2, 2, ca, 1, 1, desc, w, cz, 1, 1, desc, cvt, 1, 1, desc, status)
  call lili_zcertify_svd(2, 2, ca, 1, 1, desc, w, cz, 1, 1, desc, cvt, 1, 1, desc, status, report=report)
  call expect_certificate([3d0, 1d0], 'lili_zcertify_svd')

  ! B = diag(4, 0): the second freedom has no mass.
  options = defaults
  options%shift_mode = LILI_SHIFT_GIVEN
  options%shift = -2
  call lili_dmetric('L', 2, [4d0, 0d0, 0d0, 0d0], 1, 1, desc, metric, status, options)
  w = 9
  call lili_dgeig('V', 'L', 2, a, 1, 1, desc, metric, w, z, 1, 1, desc, status, report=report)
  call expect_values([0.375d0, 9d0], 'a shift')
  call expect(report%dropped == 1 .and. abs(report%shift + 2) < 1d-15, 'the report of a shift')
  call expect(norm2(z(:, 1) - [0.5d0, -0.25d0]) < 1d-14, 'the vector under a shift')
  call lili_metric_free(metric)
  ! One function that stands twice.
  options = defaults
  options%b_cutoff = 1d-8
  call lili_zmetric('L', 2, [1 + 0*i, i, -i, 1 + 0*i], 1, 1, desc, metric, status, options)
  call lili_zgeig_part('V', 'L', 2, [3 + 0*i, 3*i, -3*i, 3 + 0*i], 1, 1, desc, metric, lili_lowest(2), found, w, cz, 1, 1, &
                       desc, status, options=options, report=report)
  call expect_part(3d0, 'a cutoff')
  call expect(report%dropped == 1, 'the report of a cutoff')
  call lili_metric_free(metric)

  ! A bad value in each field must be refused under that field's name.
  options = defaults
  options%accuracy = -1
  call expect_refusal('accuracy')
  options%preconditioner = -1
  call expect_refusal('preconditioner')
  options%max_steps = -1
  call expect_refusal('max_steps')
  options%block = -1
  call expect_refusal('block')
  options%tolerance = -1
  call expect_refusal('tolerance')
  options%symmetry_tolerance = -1
  call expect_refusal('symmetry')
  options%pivot = LILI_PIVOT_RANDOM + 1
  call expect_refusal('options.pivot')
  options%pivot_block = -1
  call expect_refusal('pivot block')
  options%pivots_per_step = -1
  call expect_refusal('pivots per step')
  options%orthogonalization = LILI_ORTHOGONALIZATION_HOUSEHOLDER + 1
  call expect_refusal('orthogonalization')
  options%b_cutoff = 1
  call expect_refusal('cutoff')
  options%shift_mode = LILI_SHIFT_AUTOMATIC + 1
  call expect_refusal('options.shift_mode')
  options%shift = 1
  call expect_refusal('not LILI_SHIFT_GIVEN')

  call blacs_exit(0)
  call lili_deig('N', 'L', 2, a, 1, 1, desc, w, z, 1, 1, desc, status)
  call expect(status == LILI_BAD_ARGUMENT .and. lili_message() == 'MPI is not running', 'a call after the end of MPI')

contains

  subroutine expect(ok, what)
    logical, intent(in) :: ok
    character(*), intent(in) :: what
    if (ok) return
    print '(4a)', 'failed: ', what, '; last message: ', lili_message()
    error stop
  end subroutine

  subroutine expect_values(exact, what)
    real(dp), intent(in) :: exact(2)
    character(*), intent(in) :: what
    call expect(status == LILI_SUCCESS .and. all(abs(w - exact) < 1d-14), what)
  end subroutine

  subroutine expect_certificate(wanted, what)
    real(dp), intent(in) :: wanted(2)
    character(*), intent(in) :: what
    found = lili_certificate(bounds, radii)
    call expect(status == LILI_SUCCESS .and. report%certified == 1 .and. found == 2, what)
    call expect(all(abs((w - wanted) + bounds) <= radii .and. radii < 1d-24), 'the enclosures of '//what)
  end subroutine

  subroutine expect_part(exact, what)
    real(dp), intent(in) :: exact
    character(*), intent(in) :: what
    call expect(status == LILI_SUCCESS .and. found == 1 .and. abs(w(1) - exact) < 1d-14, what)
  end subroutine

  subroutine expect_refusal(field)
    character(*), intent(in) :: field
    call lili_deig('N', 'L', 2, a, 1, 1, desc, w, z, 1, 1, desc, status, options=options)
    call expect(status == LILI_BAD_ARGUMENT .and. index(lili_message(), field) > 0, field)
    options = defaults
  end subroutine

end program

//# is_finite
/* The difference is not a number if x is infinite or not a number. */
static bool is_finite(double x)
{
#if defined(__FLT_EVAL_METHOD__) && __FLT_EVAL_METHOD__ == 2
    const volatile double stored = x; /* The x87 computes with larger numbers than it stores. */
    x = stored;
#endif
    const double difference = x - x;
    return difference == difference;
}

//# checked_real
static double checked_real(double x, bool *overflow)
{
    *overflow = *overflow || !is_finite(x);
    return x;
}

//# too_large
/* Stands for a constant that does not fit. */
static int64_t too_large(bool *overflow)
{
    *overflow = true;
    return 0;
}

//# integer_fits
/* A comparison with a bound beyond all integers fails only by an overflow in its operand. */
static bool integer_fits(int64_t x)
{
    (void)x;
    return true;
}

//# inherit
/* A value that was computed ahead reports its overflow only when it is used. */
static void inherit(bool failed, bool *overflow)
{
    *overflow = *overflow || failed;
}

//# add
static int64_t add(int64_t a, int64_t b, bool *overflow)
{
    if (b > 0 ? a > INT64_MAX - b : a < INT64_MIN - b) {
        *overflow = true;
        return 0;
    }
    return a + b;
}

//# subtract
static int64_t subtract(int64_t a, int64_t b, bool *overflow)
{
    if (b < 0 ? a > INT64_MAX + b : a < INT64_MIN + b) {
        *overflow = true;
        return 0;
    }
    return a - b;
}

//# multiply
static int64_t multiply(int64_t a, int64_t b, bool *overflow)
{
    if ((a > 0 && (b > INT64_MAX / a || b < INT64_MIN / a))
        || (a < -1 && (b < INT64_MAX / a || b > INT64_MIN / a))
        || (a == -1 && b == INT64_MIN)) {
        *overflow = true;
        return 0;
    }
    return a * b;
}

//# floor_div
/* Rounds down. The divisor is positive. */
static int64_t floor_div(int64_t a, int64_t b)
{
    return a / b - (a % b < 0);
}

//# floor_mod
/* Never negative. The divisor is positive. */
static int64_t floor_mod(int64_t a, int64_t b)
{
    return a % b < 0 ? a % b + b : a % b;
}

//# total_div
/* Leaves a remainder that is never negative. Zero if the divisor is. */
static int64_t total_div(int64_t a, int64_t b, bool *overflow)
{
    if (b == 0 || b == -1) {
        return multiply(b, a, overflow);
    }
    return a % b >= 0 ? a / b : b > 0 ? a / b - 1 : a / b + 1;
}

//# total_mod
/* Never negative, but the dividend if the divisor is zero. */
static int64_t total_mod(int64_t a, int64_t b)
{
    if (b == 0 || b == -1) {
        return b == 0 ? a : 0;
    }
    return a % b >= 0 ? a % b : b > 0 ? a % b + b : a % b - b;
}

//# total_divide
static double total_divide(double a, double b)
{
    return b == 0.0 ? 0.0 : a / b;
}

//# fits_integer
static bool fits_integer(double x)
{
    return x >= -0x1p63 && x < 0x1p63;
}

//# round_down
static int64_t round_down(double x)
{
    const int64_t whole = fits_integer(x) ? (int64_t)x : 0;
    return (double)whole > x ? whole - 1 : whole;
}

//# checked_floor
static int64_t checked_floor(double x, bool *overflow)
{
    *overflow = *overflow || !fits_integer(x);
    return round_down(x);
}

//# ratio
static REAL ratio(int64_t numerator, int64_t denominator)
{
    const REAL x = {numerator, denominator};
    return x;
}

//# is_fraction
static bool is_fraction(REAL x)
{
    return x.denominator > 0;
}

//# gcd
/* The second operand is positive. */
static int64_t gcd(int64_t a, int64_t b)
{
    for (a = floor_mod(a, b); a != 0;) {
        const int64_t rest = b % a;
        b = a;
        a = rest;
    }
    return b;
}

//# reduce
/* In lowest terms. After an overflow the denominator may be zero. */
static REAL reduce(int64_t numerator, int64_t denominator)
{
    if (denominator == 0) {
        return ratio(0, 1);
    }
    const int64_t common = gcd(numerator, denominator);
    return ratio(numerator / common, denominator / common);
}

//# real_add
static REAL real_add(REAL a, REAL b, bool *overflow)
{
    const int64_t common = gcd(a.denominator, b.denominator);
    const int64_t left = multiply(b.denominator / common, a.numerator, overflow);
    const int64_t right = multiply(a.denominator / common, b.numerator, overflow);
    const int64_t denominator = multiply(a.denominator / common, b.denominator, overflow);
    return reduce(add(left, right, overflow), denominator);
}

//# real_subtract
static REAL real_subtract(REAL a, REAL b, bool *overflow)
{
    return real_add(a, ratio(subtract(0, b.numerator, overflow), b.denominator), overflow);
}

//# real_multiply
static REAL real_multiply(REAL a, REAL b, bool *overflow)
{
    const REAL x = reduce(a.numerator, b.denominator);
    const REAL y = reduce(b.numerator, a.denominator);
    const int64_t numerator = multiply(x.numerator, y.numerator, overflow);
    return reduce(numerator, multiply(x.denominator, y.denominator, overflow));
}

//# real_divide
/* Zero if the divisor is. */
static REAL real_divide(REAL a, REAL b, bool *overflow)
{
    const int64_t sign = b.numerator < 0 ? -1 : 1;
    const REAL inverse = reduce(sign * b.denominator, multiply(sign, b.numerator, overflow));
    return real_multiply(a, inverse, overflow);
}

//# real_floor
static int64_t real_floor(REAL x)
{
    return floor_div(x.numerator, x.denominator);
}

//# compare
/* The sign of a - b, by continued fractions, which cannot overflow. */
static int compare(REAL a, REAL b)
{
    while (real_floor(a) == real_floor(b)) {
        const int64_t a_rest = floor_mod(a.numerator, a.denominator);
        const int64_t b_rest = floor_mod(b.numerator, b.denominator);
        if (a_rest == 0 || b_rest == 0) {
            return (a_rest > 0) - (b_rest > 0);
        }
        const REAL inverse = ratio(a.denominator, a_rest);
        a = ratio(b.denominator, b_rest);
        b = inverse;
    }
    return real_floor(a) < real_floor(b) ? -1 : 1;
}

//# from_word
/* Unlike a cast, this keeps the compiler from warning of a test that the narrow type decides. */
static int64_t from_word(int64_t value)
{
    return value;
}

"""One policy at a time, by summing its payments forwards. Slow, obvious, and independent of the engine."""

import calendar
import math
from datetime import date, timedelta

OMEGA = 130


def sult(entry_age, year):
    age = entry_age + year
    force = 0.00022 + 2.7e-6 * 1.124**age * (1.124 - 1) / math.log(1.124)
    return 1.0 if age >= OMEGA - 1 else 1 - math.exp(-force)


def sssm(entry_age, year):
    if year >= 2:
        return sult(entry_age, year)

    def integral(base):  # of base^t over the year
        return base**year * (base - 1) / math.log(base)

    return 1 - math.exp(-0.81 * (0.00022 * integral(1 / 0.9) + 2.7e-6 * 1.124**entry_age * integral(1.124 / 0.9)))


def months_later(day, months):
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def periods_run(issued, valuation_date, months):
    tomorrow, whole = valuation_date + timedelta(days=1), 0
    while months_later(issued, (whole + 1) * months) <= tomorrow:
        whole += 1
    start, end = months_later(issued, whole * months), months_later(issued, (whole + 1) * months)
    return whole, (tomorrow - start).days / (end - start).days


class Reference:
    """`policy` has the policy columns, `basis` the keys of a basis on `sult` or `sssm`."""

    def __init__(self, policy, basis):
        self.policy = policy = {key: item for key, item in policy.items() if item is not None}
        self.basis, self.expenses = basis, basis.get("expenses", {})
        self.kind = "annuity" if policy["product"] == "arrears" else policy["product"]
        self.i = policy.get("interest", basis["interest"])
        self.v = 1 / (1 + self.i)
        self.age = policy["entry_age"] + policy.get("age_rating", 0)
        self.n = policy.get("term", OMEGA - self.age)
        self.k = policy.get("premium_term", policy.get("deferral", 0) if self.kind == "annuity" else self.n)
        self.dead = policy.get("status") == "in_payment"
        if policy.get("status", "active") != "active":
            self.k = 0
        self.m = policy.get("premium_frequency", 1)
        self.single = self.k == 1 and self.m == 1
        self.e = min(policy.get("extra_premium_years", self.k), self.k)
        self.q = [0.0 if self.dead else self.rate(year) for year in range(self.n)]

    def table_rate(self, year):
        rate = {"sult": sult, "sssm": sssm}[self.basis["mortality"]](self.age, year)
        return 1.0 if rate == 1 else min(1.0, rate * self.basis.get("mortality_factor", 1))

    def run_off(self, year):
        years = self.policy.get("rating_years", self.n)
        return max(years - year, 0) / years

    def rate(self, year):
        q, alpha = self.table_rate(year), self.policy.get("extra_mortality", 0)
        extra = alpha * q
        if "extra_mortality_final" in self.policy:
            first, last = self.table_rate(0), self.table_rate(self.n)
            along = (q - first) / (last - first)
            extra = (1 - along) * alpha * first + along * self.policy["extra_mortality_final"] * last
        share = self.run_off(year) if self.policy.get("rating_shape") == "linear" else self.run_off(year) > 0
        return 1.0 if q == 1 else min(1.0, q + share * (extra + self.policy.get("flat_extra", 0)))

    def survival(self, start, end):
        return math.prod(1 - q for q in self.q[start:end])

    def year_of_instalments(self, q, m, arrears=False):
        if self.basis.get("fractional") == "woolhouse":
            return 1 - (m + 1 if arrears else m - 1) / (2 * m) * (1 - self.v * (1 - q))
        return sum(self.v ** (j / m) * (1 - q * j / m) for j in range(arrears, m + arrears)) / m

    def annuity(self, t, end, m=1, start=0, arrears=False):
        return sum(
            self.survival(t, u) * self.v ** (u - t) * self.year_of_instalments(self.q[u], m, arrears)
            for u in range(max(t, start), end)
        )

    def certain(self, years, m):
        return sum(self.v**u for u in range(years)) * self.year_of_instalments(0, m)

    def death_cost(self, u):
        """What the deaths of year u cost, at its start."""
        m, q = self.policy.get("payment_frequency", 1), self.q[u]
        if self.kind == "terme_fixe":
            cost = q * self.v ** (self.n - u)
        elif self.kind == "family_income":
            this_year = self.year_of_instalments(0, m) - self.year_of_instalments(q, m)
            cost = this_year + q * self.v * self.certain(self.n - u - 1, m)
        elif self.kind == "pure_endowment":
            cost = 0
        else:
            at_once = self.basis.get("death_timing") == "immediate" and self.i != 0
            cost = q * self.v * (self.i / math.log1p(self.i) if at_once else 1)
        return cost * (1 - self.policy.get("lien", 0) * self.run_off(u))

    def benefits(self, t):
        m, size = self.policy.get("payment_frequency", 1), self.policy["sum_insured"]
        if self.kind == "annuity":
            return size * self.annuity(
                t, self.n, m, self.policy.get("deferral", 0), self.policy["product"] == "arrears"
            )
        if self.kind == "family_income" and self.dead:
            return size * self.certain(self.n - t, m)
        total = sum(self.survival(t, u) * self.v ** (u - t) * self.death_cost(u) for u in range(t, self.n))
        if self.kind not in ("term", "family_income"):
            total += self.survival(t, self.n) * self.v ** (self.n - t)
        return size * total

    def administration(self, t):
        paying = self.expenses.get("administration", 0)
        paid_up = self.expenses.get("administration_paid_up", paying)
        of_sum = paying * self.annuity(t, self.k) + paid_up * self.annuity(t, self.n, start=self.k)
        size, each = self.policy["sum_insured"], self.expenses.get("per_policy", 0)
        runs_on = self.kind in ("terme_fixe", "family_income")
        after_death = runs_on * (self.certain(self.n - t, 1) - self.annuity(t, self.n))
        return size * of_sum + each * self.annuity(t, self.n) + (size * paid_up + each) * after_death

    def acquisition_base(self, level, extra):
        cap = self.expenses.get("premium_sum_years", 999)
        return {
            "sum_insured": self.policy["sum_insured"],
            "premium": level + extra,
            "premium_sum": level * min(self.k, cap) + extra * min(self.e, cap),
        }[self.expenses.get("acquisition_base", "sum_insured")]

    def income(self, t, level, extra):
        return level * self.annuity(t, self.k, self.m) + extra * self.annuity(t, self.e, self.m)

    def premiums(self):
        """Net and gross premium, each as (level, extra), by solving a linear equation from two trials."""
        if self.k == 0:
            return (0, 0), (0, 0)
        costs = self.expenses

        def net_gap(*premium):
            return self.benefits(0) - self.income(0, *premium)

        def gross_gap(*premium):
            once = costs.get("acquisition", 0) * self.acquisition_base(*premium) + costs.get(
                "acquisition_per_policy", 0
            )
            kept = 1 - costs.get("collection", 0)
            return self.benefits(0) + self.administration(0) + once - kept * self.income(0, *premium)

        def root(gap):
            return 1e5 * gap(0) / (gap(0) - gap(1e5))

        if self.e == self.k:
            return (root(lambda p: net_gap(p, 0)), 0), (root(lambda p: gross_gap(p, 0)), 0)
        rating = ("extra_", "flat_", "age_rating", "rating_", "lien")
        standard = {key: item for key, item in self.policy.items() if not key.startswith(rating)}
        (net, _), (gross, _) = Reference(standard, self.basis).premiums()
        return (net, root(lambda z: net_gap(net, z))), (gross, root(lambda z: gross_gap(gross, z)))

    def results(self, valuation_date):
        policy, costs = self.policy, self.expenses
        t, h = periods_run(policy["issue_date"], valuation_date, 12)
        net, tariff = self.premiums()
        gross = tariff
        if self.basis.get("premium") == "contract" and "gross_premium" in policy:
            gross = (policy["gross_premium"] - tariff[1] * (t < self.e), tariff[1])
        preliminary = costs.get("zillmer") == "full_preliminary_term"
        zillmer = net
        if preliminary and self.k > 1:
            zillmer = ((self.benefits(1) - self.income(1, 0, net[1])) / self.income(1, 1, 0), net[1])
        elif self.k and not preliminary:
            carried = costs.get("zillmer", costs.get("acquisition", 0)) * self.acquisition_base(*gross)
            carried += 0 if "zillmer" in costs else costs.get("acquisition_per_policy", 0)
            zillmer = (net[0] + carried / self.income(0, 1, 0), net[1])
        premiums = {"net": net, "zillmer": zillmer, "gross": [(1 - costs.get("collection", 0)) * g for g in gross]}

        def reserve(measure, time):
            if measure == "zillmer" and preliminary and self.k > 1 and time <= 1:
                return 0
            income = 0 if self.single else self.income(time, *premiums[measure])
            return self.benefits(time) + (measure == "gross") * self.administration(time) - income

        accrued, m = 0, policy.get("payment_frequency", 1)
        if (self.kind == "annuity" and t >= policy.get("deferral", 0)) or (self.kind == "family_income" and self.dead):
            _, run = periods_run(policy["issue_date"], valuation_date, 12 // m)
            accrued = policy["sum_insured"] / m * (run if policy["product"] == "arrears" or run == 0 else run - 1)
        results = {
            f"{measure}_reserve": (1 - h) * reserve(measure, t) + (h and h * reserve(measure, t + 1)) + accrued
            for measure in premiums
        }

        def current(premium):
            return premium[0] + premium[1] * (t < self.e)

        booked = self.basis.get("reserve", "net")
        due = current(premiums[booked]) * (t < self.k and not self.single)
        if booked == "zillmer" and preliminary and self.k > 1 and t == 0:
            cover = self.benefits(0) - self.v * (1 - self.q[0]) * self.benefits(1)
            due = cover / self.annuity(0, 1, self.m)
        _, run = periods_run(policy["issue_date"], valuation_date, 12 // self.m)
        results["unearned_premium"] = due / self.m * (1 - run) if run else 0
        results["reserve"] = max(results[f"{booked}_reserve"], 0 if self.basis.get("floor", True) else -math.inf)
        results |= {"net_premium": current(net), "gross_premium": policy.get("gross_premium", current(tariff))}
        return {name: amount * policy.get("count", 1) for name, amount in results.items()}

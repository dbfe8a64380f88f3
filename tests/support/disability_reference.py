"""A disability annuity by walking lives through their states, year by year. Independent of the engine."""

from datetime import timedelta

from support.reference import Reference, periods_run, sssm, sult

AGES = range(15, 100)
SELECT_YEARS = 3


def incidence(age):
    return 0.0004 * 1.09 ** (age - 20) if age < 75 else 0.05


def disabled_mortality(age, duration):
    return (0.01 + 0.0005 * (age + duration)) * (1 + max(SELECT_YEARS - duration, 0))


def recovery(age, duration):
    return 0.02 + max(SELECT_YEARS - duration, 0) * 3 / age


def write_tables(folder):
    """These three tables as files, and the keys of a basis that name them."""
    (folder / "incidence.csv").write_text("age,qx\n" + "".join(f"{age},{incidence(age)!r}\n" for age in AGES))
    for rate in (disabled_mortality, recovery):
        rows = [f"{age},{year},{rate(age, year)!r}\n" for age in AGES for year in range(SELECT_YEARS)]
        rows += [f"{age},,{rate(age - SELECT_YEARS, SELECT_YEARS)!r}\n" for age in AGES]
        (folder / f"{rate.__name__}.csv").write_text("age,duration,qx\n" + "".join(rows))
    return {key: f"{key}.csv" for key in ("incidence", "disabled_mortality", "recovery")}


class DisabilityReference(Reference):
    """`q` is the rate of leaving the policy's present state. Premiums and interpolation are those of `Reference`."""

    def __init__(self, policy, basis):
        self.independent = basis.get("decrements") == "independent"
        self.onset = None
        if policy.get("status") == "disabled":
            self.onset, _ = periods_run(policy["issue_date"], policy["disabled_since"] - timedelta(days=1), 12)
        super().__init__(policy, basis)

    def table_rate(self, year):
        return incidence(self.age + year) * self.basis.get("incidence_factor", 1)

    def compete(self, first, second):
        return (first * (1 - second / 2), second * (1 - first / 2)) if self.independent else (first, second)

    def death_and_disablement(self, year):
        death = {"sult": sult, "sssm": sssm}[self.basis["mortality"]](self.policy["entry_age"], year)
        return self.compete(death * self.basis.get("mortality_factor", 1), super().rate(year))

    def claim_ends(self, onset, year):
        age, duration = self.policy["entry_age"] + onset, year - onset
        recovers = recovery(age, duration) if self.basis.get("recovery") else 0
        return sum(self.compete(disabled_mortality(age, duration), recovers))

    def rate(self, year):
        if self.onset is None:
            return sum(self.death_and_disablement(year))
        return self.claim_ends(self.onset, year) if year >= self.onset else 0

    def paid_to_the_disabled(self, t, m):
        """The value at t of 1 a year to all who are disabled. Half of a year's claims begin at each of its ends."""
        active, disabled, total = (1.0, {}, 0.0) if self.onset is None else (0.0, {self.onset: 1.0}, 0.0)
        for year in range(t, self.n):
            death, disablement = self.death_and_disablement(year) if active else (0, 0)
            # Both halves are discounted from the middle of the year.
            for onset, moved in ((year, self.v**0.5), (year + 1, self.v**-0.5)):
                disabled[onset] = disabled.get(onset, 0) + active * disablement / 2 * moved
            active *= 1 - death - disablement
            for onset in (onset for onset in disabled if onset <= year and disabled[onset]):
                ends = self.claim_ends(onset, year)
                total += disabled[onset] * self.v ** (year - t) * self.year_of_instalments(ends, m)
                disabled[onset] *= 1 - ends
        return total

    def benefits(self, t):
        return self.policy["sum_insured"] * self.paid_to_the_disabled(t, self.policy.get("payment_frequency", 1))

    def administration(self, t):
        paid_up = self.expenses.get("administration_paid_up", self.expenses.get("administration", 0))
        in_claim = self.policy["sum_insured"] * paid_up + self.expenses.get("per_policy", 0)
        return super().administration(t) + (self.onset is None) * in_claim * self.paid_to_the_disabled(t, 1)

    def premiums(self):
        if self.e == self.k:
            return super().premiums()
        rating = ("extra_", "flat_", "age_rating", "rating_")
        standard = {key: item for key, item in self.policy.items() if not key.startswith(rating)}
        (net, _), (gross, _) = DisabilityReference(standard, self.basis).premiums()
        extra, kept = self.income(0, 0, 1), 1 - self.expenses.get("collection", 0)

        def gap(z):
            once = self.expenses.get("acquisition", 0) * self.acquisition_base(gross, z)
            once += self.expenses.get("acquisition_per_policy", 0)
            return self.benefits(0) + self.administration(0) + once - kept * self.income(0, gross, z)

        net_extra = (self.benefits(0) - self.income(0, net, 0)) / extra
        return (net, net_extra), (gross, 1e5 * gap(0) / (gap(0) - gap(1e5)))

    def results(self, valuation_date):
        return super().results(valuation_date) if self.onset is None else self.claim(valuation_date)

    def claim(self, valuation_date):
        """In its own years, of which the last is as long as the policy still runs."""
        policy, m = self.policy, self.policy.get("payment_frequency", 1)
        _, gone = periods_run(policy["issue_date"], policy["disabled_since"] - timedelta(days=1), 12)
        whole, h = periods_run(policy["disabled_since"], valuation_date, 12)
        _, run = periods_run(policy["disabled_since"], valuation_date, 12 // m)
        t, ahead = self.onset + whole, (1 - run) / m if run else 0
        if periods_run(policy["issue_date"], valuation_date, 12)[0] == self.n:
            t, h, ahead = self.n, 0, 0
        if t == self.n - 1:
            h, ahead = min(h / (1 - gone), 1), min(ahead, max(1 - gone - h, 0))

        def annuity(frequency):
            now, then = (
                gone * self.annuity(at, self.n - 1, frequency) + (1 - gone) * self.annuity(at, self.n, frequency)
                for at in (t, t + 1)
            )
            return (1 - h) * now + h * then

        paid_up = self.expenses.get("administration_paid_up", self.expenses.get("administration", 0))
        net = policy["sum_insured"] * (annuity(m) - ahead)
        gross = net + (policy["sum_insured"] * paid_up + self.expenses.get("per_policy", 0)) * annuity(1)
        figures = {"net_reserve": net, "zillmer_reserve": net, "gross_reserve": gross, "net_premium": 0}
        return {name: amount * policy.get("count", 1) for name, amount in figures.items()}

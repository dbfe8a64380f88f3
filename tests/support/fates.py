"""Premiums and reserves the slow way: play a contract through for each pair of years of death, and take the mean."""

from itertools import product as pairs
from math import log1p, prod

from support.reference import sult


class Fates:
    """`terms` holds the keys of the product and the columns of the row. The table is `sult`; no rating applies."""

    def __init__(self, terms, basis):
        self.get, self.basis, self.expenses = terms.get, basis, basis.get("expenses", {})
        self.kind, self.lives = terms["kind"], terms.get("lives", "single")
        self.n, self.k, self.sum = terms["term"], terms["premium_term"], terms["sum_insured"]
        self.ages = terms["entry_age"], terms.get("second_entry_age", 0)
        self.start = terms.get("deferral", 0) if self.kind == "annuity" else 0
        self.v = 1 / (1 + basis["interest"])

    def insured(self, x, y):
        if self.get("survivor_share"):
            return x or y
        return {"single": x, "first_death": x and y, "last_survivor": x or y, "reversionary": y}[self.lives]

    def paying(self, x, y):
        return {"single": x, "last_survivor": x or y}.get(self.lives, x and y)

    def growth(self, u):
        u = max(u - self.start, 0)
        return (1 + self.get("benefit_growth", 0)) ** u * max(1 + self.get("benefit_step", 0) * u, 0)

    def premium_factor(self, u):
        return (1 + self.get("premium_growth", 0)) ** u * (u < self.k)

    def death_sum(self, u):
        if self.kind not in ("endowment", "term") or u < self.get("deferral", 0):
            return 0
        share = (self.n - u) / self.n if self.get("cover") == "decreasing" else 1
        if self.get("cover") == "loan":
            owed, rate = 1, self.get("loan_interest")
            for _ in range(u):
                owed = owed * (1 + rate) - rate / (1 - (1 + rate) ** -self.n)
            share = owed
        return share * self.get("death_ratio", 1) * self.growth(u)

    def income(self, u, x, y, has_started):
        if self.kind == "family_income":
            return self.growth(u) * (not self.insured(x, y))
        if self.kind != "annuity" or u < self.start:
            return 0
        if u < self.start + self.get("guarantee_years", 0):
            return self.growth(u) * has_started
        if self.lives == "reversionary":
            return self.growth(u) * (y and not x)
        return self.growth(u) * self.insured(x, y) * (self.get("survivor_share") or 1 if not x else 1)

    def in_parts(self, opening, closing, frequency, late=False):
        """A year's instalments, where the change from one yearly amount to the other falls at any time alike."""
        times = [(part + late) / frequency for part in range(frequency)]
        return sum(self.v**time * ((1 - time) * opening + time * closing) for time in times) / frequency

    def play(self, t, death_years):
        """Values at t: of the benefits and costs, and of the premiums and their refund per unit of premium."""
        benefits = costs = premiums = refunds = 0
        early = self.basis["interest"] / log1p(self.basis["interest"]) if self.basis.get("death_timing") else 1
        has_started = self.insured(*(year >= self.start for year in death_years)) or t >= self.start
        for u in range(t, self.n):
            before, after = [year >= u for year in death_years], [year > u for year in death_years]
            discount, died = self.v ** (u - t), self.insured(*before) and not self.insured(*after)
            incomes = (self.income(u, *alive, has_started) for alive in (before, after))
            late = self.get("timing") == "arrears"
            benefits += discount * self.in_parts(*incomes, self.get("payment_frequency", 1), late)
            benefits += discount * self.v * early * died * self.death_sum(u)
            paying = self.paying(*before), self.paying(*after)
            premiums += discount * self.premium_factor(u) * self.in_parts(*paying, self.get("premium_frequency", 1))
            if self.get("refund") and paying == (True, False) and u < self.get("refund_years"):
                paid = (
                    self.premium_factor(j) * (1 + self.get("refund_interest", 0)) ** (u + 1 - j) for j in range(u + 1)
                )
                refunds += discount * self.v * early * sum(paid)
            if self.insured(*before) or self.kind in ("terme_fixe", "family_income"):
                key = "administration" if u < self.k and self.insured(*before) else "administration_paid_up"
                costs += discount * (self.expenses[key] * self.sum + self.expenses["per_policy"])
        survives = self.insured(*(year >= self.n for year in death_years))
        if self.kind == "terme_fixe" or (survives and self.kind in ("endowment", "pure_endowment")):
            benefits += self.v ** (self.n - t) * self.growth(self.n - 1)
        return benefits, costs, premiums, refunds

    def mean(self, t, alive="both"):
        def fates(age, is_alive):
            if not is_alive:
                return {-1: 1}
            rates = [sult(age, u) for u in range(t, self.n)] + [1]
            return {t + u: rate * prod(1 - earlier for earlier in rates[:u]) for u, rate in enumerate(rates)}

        first, second = fates(self.ages[0], alive != "second"), fates(self.ages[1], self.ages[1] and alive != "first")
        played = [[first[x] * second[y] * worth for worth in self.play(t, (x, y))] for x, y in pairs(first, second)]
        return [sum(worths) for worths in zip(*played, strict=True)]

    def figures(self):
        benefits, costs, premiums, refunds = self.mean(0)
        kept, needed = 1 - self.expenses["collection"], self.sum * benefits
        loading = self.expenses["acquisition"] * self.sum + costs
        if self.get("refund") == "gross_premiums":
            gross = refunded = (needed + loading) / (kept * premiums - refunds)
        else:
            refunded = needed / (premiums - refunds)
            gross = (needed + loading + refunded * refunds) / (kept * premiums)
        net, t = (needed + refunded * refunds) / premiums, self.get("elapsed_years")
        benefits, costs, premiums, refunds = self.mean(t, self.get("alive", "both"))
        to_come = (self.sum + self.get("bonus_sum", 0)) * benefits + refunded * refunds
        return {
            "net_premium": net * self.premium_factor(min(t, self.k - 1)),
            "gross_premium": gross * self.premium_factor(min(t, self.k - 1)),
            "net_reserve": to_come - net * premiums,
            "gross_reserve": to_come + costs - kept * gross * premiums,
            "bonus_reserve": self.get("bonus_sum", 0) * benefits,
        }

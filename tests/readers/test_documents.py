import io

import pytest
import sympy

import lyapgraph as lg
from lyapgraph.cli import main

SI = "S' = a - b*S*I - m*S; I' = b*S*I - g*I"
STANDARD = "S' = a - b*S*I/(S + I) - m*S; I' = b*S*I/(S + I) - g*I"
ALIGN = r"\begin{align} \dot S &= a - b S I - m S \\ \dot I &= b S I - g I \end{align}"
WITH_N = ALIGN.replace("S I", "S I/N")


def same(model, plain, **keys):
    wanted = lg.Model.parse(plain, **keys).equations
    return set(model.equations) == set(wanted) and all((model.equations[x] - wanted[x]).expand() == 0 for x in wanted)


def document(body, preamble=""):
    return f"\\documentclass{{article}}\n{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"


@pytest.mark.parametrize(
    "text",
    [
        "\\begin{align}\n\\frac{dS}{dt} &= a - b S I - m S\\\\\n\\frac{dI}{dt} &= b S I - g I\n\\end{align}",
        r"\frac{dS}{dt}=a-bSI-mS\\\frac{dI}{dt}=bSI-gI",
        "\\frac{dS}{dt} = a - b S I - m S\n\\frac{dI}{dt} = b S I - g I",
        "\\[ \\frac{dS}{dt} = a - b S I - m S\n\\frac{dI}{dt} = b S I - g I \\]",
        r"$$\frac{dS}{dt} = a - bSI - mS \qquad \frac{dI}{dt} = bSI - gI$$",
        r"$$\frac{dS}{dt} = a - bSI - mS \quad\text{and}\quad \frac{dI}{dt} = bSI - gI, \quad t \ge 0.$$",
        r"$$\frac{dS}{d\tau} = a - bS(\tau)I - mS$$ $$\frac{dI}{d\tau} = bSI - gI$$",
        "dS/ds = a - b*S*I - m*S\ndI/ds = b*S(s)*I - g*I",
        r"\frac{\partial S}{\partial t} = a - bSI - mS \\ \partial_t I = bSI - gI",
        r"\dv{S}{t} = a - bSI - mS \\ {dI \over dt} = bSI - gI",
        r"\overset{\cdot}{S} = a - \underbrace{bSI}_{\text{new cases}} - mS \\ D_t I = \textcolor{red}{bSI} - gI",
        r"\frac{d}{d t} S{\left(t \right)} = a - b I{\left(t \right)} S{\left(t \right)} - m S{\left(t \right)} \\"
        r"\frac{d}{d t} \operatorname{I}{\left(t \right)} = "
        r"b I{\left(t \right)} S{\left(t \right)} - g I{\left(t \right)}",
        r"\begin{cases} S' = a - bSI - mS & \text{(susceptible)} \\ I' = bSI - gI & \text{the infected} \end{cases}",
        r"\begin{align} S' &= a - bSI - mS, & S(0) &> 0 \\ I' &= bSI - gI, & I(0) &= I_0 \geq 0 \end{align}",
        r"$$S' = a - b S I - m S$$ $$I' = b S I - g I$$ $$a, b, g, m > 0$$",
        r"Take $S' = a - bSI - mS$ and $I' = bSI - gI$, so that $R_0 = \frac{ab}{mg}$.",
        r"First \[ \dot S = a - bSI - mS. \] The infected obey \[ \dot I = bSI - gI. \]",
        "dS/dt = a - bSI - mS\ndI/dt = bSI - gI",
        "dS/dt = a - bSI - mS and I' = bSI - gI",
        ALIGN + r"\[ \frac{dI}{dS} = \frac{bSI - gI}{a - bSI - mS} \]",
        "My model is:\ndS/dt = a - bSI - mS\ndI/dt = bSI - gI\nwhere all the rates are positive.\nS(0) > 0",
        "dS = a - b S I - m S\ndI = b S I - g I",
        document(ALIGN + r"\iffalse \[ b = 2m \] \ifx\a\b \fi \[ g = m \] \fi"),
        document(r"\ifold \[ \dot S = 1 \] \else" + ALIGN + r"\fi", r"\newif\ifold \oldfalse"),
        document(ALIGN + r"\begin{comment} \[ b = 2m \] \end{comment} \begin{verbatim} $$ \end{verbatim} \verb|$g=m$|"),
        document(
            r"\be \ddt{S} = a - \new - \loss S, \quad \ddt I = \new - \loss[g]{I} \ee",
            r"\newcommand{\ddt}[1]{\frac{\dd #1}{\dd t}} \def\be{\begin{equation}} \def\ee{\end{equation}}"
            r"\newcommand*\loss[2][m]{#1 #2} \let\old\beta \newcommand{\new}{bSI}"
            r"\newcommand{\dd}{\mathop{}\!\mathrm{d}}",
        ),
        document(
            ALIGN + r"The set \[ \Omega = \{(S, I) \in \mathbb{R}^2_+ : S + I \le a/m\} \] is invariant. Solving "
            r"\[ \frac{dS}{dt} = 0 \] gives \[ S^* = \frac{g}{b}, \quad \mathcal{R}_0 = \frac{ab}{mg}. \] With "
            r"\[ V = S - S^* \ln S \] we have \[ \dot V = -m \frac{(S - S^*)^2}{S} \le 0. \] Again, " + ALIGN
        ),
    ],
)
def test_one_model_in_many_documents(text):
    assert same(lg.Model.parse(text), SI)


@pytest.mark.parametrize(
    "text",
    [
        r"Let $N \equiv S + I$." + WITH_N,
        r"Let $N \coloneqq S + I$." + WITH_N,
        r"Let \(N \stackrel{\text{def}}{=} S + I\)." + WITH_N,
        WITH_N + r"As in \url{https://example.org/a%20b#model}, $N = S + I$.",
        WITH_N + "The total at time $t$ is $N = S + I$.",
        WITH_N + "where $N(t) = S(t) +\n I(t)$ is the total.",
        WITH_N + r"The total is \[ S + I = N. \] It obeys \[ \dot N = a - mS - gI. \]",
    ],
)
def test_a_total_in_the_text_is_read(text):
    assert same(lg.Model.parse(document(text)), STANDARD)


@pytest.mark.parametrize(
    ("after", "taken"),
    [
        (r"A bifurcation occurs at \[ b = \frac{mg}{a}. \]", False),
        (r"Something happens when $b = mg/a$.", False),
        (r"This gives \[ b = mg/a \]", False),
        (r"where \[ b = mg/a \]", True),
        (r"Here $b = mg/a$.", True),
    ],
)
def test_a_later_formula_is_a_definition_only_if_it_is_given_as_one(after, taken):
    model = lg.Model.parse(document(ALIGN + after))
    assert same(model, SI + "; b = m*g/a" * taken)
    assert any(("was taken" if taken else "was not read") in warning for warning in model.warnings)


def test_numbers_in_the_text_are_values():
    model = lg.Model.parse(ALIGN + r"We use $b = 0.3$, $m = 1/50$ and $M = 100$, and $S(0) = M - I(0)$, $I(0) = 1$.")
    assert same(model, SI)
    assert (model.values, model.initial) == ({"b": 0.3, "m": 0.02}, {"S": 99, "I": 1})


GROUPS = """for i in 1..n: S[i]' = a[i] - sum(b[i,j]*S[i]*I[j] for j in 1..n) - m*S[i]
for i in 1..n: I[i]' = sum(b[i,j]*S[i]*I[j] for j in 1..n) - g_I[i]*I[i]"""


@pytest.mark.parametrize("span", [r", \quad i = 1, \dots, n", r"\qquad (1 \le i \le n)", r"\quad i=1,2,3", ""])
def test_sums(span):
    text = rf"""\begin{{align}} \frac{{dS_i}}{{dt}} &= a_i - \sum_{{j=1}}^n b_{{ij}} S_i I_j - mS_i \\
    I_i' &= S_i\sum\limits_{{j=1}}^{{n}} b_{{i,j}}I_j(t) - g_i^I I_i {span} \end{{align}}"""
    assert same(lg.Model.parse(text, sizes={"n": 3}), GROUPS, sizes={"n": 3})


def test_stages_and_sums_with_a_condition():
    text = r"""\begin{align} \dot x_1 &= 1 - \sum_{k \ne 1} c_k x_k \\
    \dot x_k &= r_{k-1} x_{k-1} - r_k x_k, \quad k = 2, \ldots, 3 \end{align}"""
    plain = "x[1]' = 1 - c[2]*x[2] - c[3]*x[3]; for k in 2..3: x[k]' = r[k-1]*x[k-1] - r[k]*x[k]"
    assert same(lg.Model.parse(text), plain)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ALIGN + r"Scaled, \[ \dot S = 1 - SI - S \]", "two different equations"),
        (r"$$S' = a - bSI + wR$$ $$I' = bSI - gI$$ $$S + I + R = 1$$", "R has no equation"),
        (r"$$S' = a - bSI$$ $$- mS$$", "join it"),
        (WITH_N + r"where \[ N = \lVert S \rVert \]", "lVert"),
        (r"\frac{\partial S}{\partial t} = D \frac{\partial S}{\partial x}", "partial"),
        (r"\frac{dS}{d\tau} = -S e^{-\tau}", "time-dependent"),
        (r"\frac{dS}{d\tau} = -S \\ \frac{dI}{dt} = S", "derivative"),
        (r"S' = \begin{cases} -S & \text{if } S > 1 \\ 0 & \text{otherwise} \end{cases}", "words"),
        (r"\dot S_i = -\sum_{j=1}^n S_j, \quad i = 1, \dots, n", "size"),
        (r"\dot S_i = -\sum_{j=1}^2 S_j + b_j", "j is used as an index"),
        (r"\dot S = a_1 + \dots + a_n", "dots"),
        (r"\def\a{\a\a} \[ \dot S = \a \]", "circular"),
    ],
)
def test_what_stops_the_reader(text, message):
    with pytest.raises(lg.InputError, match=message):
        lg.Model.parse(text)


@pytest.mark.parametrize("text", [r"\dot X = bN - bX", "dX/dt = bN - bX - cXY + cXY; dY/dt = 0"])
def test_a_capital_after_a_small_letter_is_a_factor(text):
    b, N, X = sympy.symbols("b N X")
    assert lg.Model.parse(text).equations[X] == b * N - b * X


def test_a_value_makes_t_a_parameter(tmp_path):
    (tmp_path / "m.txt").write_text("x' = 1 - t*x")
    (tmp_path / "m.toml").write_text('equations = "x\' = 1 - t*x"')
    assert [lg.load(tmp_path / name, values={"t": 2}).values for name in ("m.txt", "m.toml")] == [{"t": 2}] * 2


def test_initial_values_that_are_formulas():
    text = "S' = -S*I; I' = S*I; R' = 0; S(0) = M - 1; I(0) = R(0) = 1"
    model = lg.Model.parse(text + "; M = 1000")
    assert (model.initial, model.warnings) == ({"S": 999, "I": 1, "R": 1}, ())
    assert "S(0) = M - 1 was not read: it needs a value for M" in lg.Model.parse(text).warnings


def test_a_starred_state():
    model = lg.Model.parse(r"\dot T = s - kTT^* \\ \frac{dT^{*}}{dt} = kT T^\ast - T^*")
    assert same(model, "T' = s - k*T*T_star; T_star' = k*T*T_star - T_star")


def test_a_definition_for_each_group():
    text = r"$$\dot S_i = -S_i \sum_j S_j/N_j, \quad i = 1, 2$$ where $N_i = 1 + S_i$."
    assert not lg.Model.parse(text).parameters


def test_a_converted_file_is_utf8_in_any_locale(tmp_path, monkeypatch):
    (tmp_path / "m.toml").write_text('title = "Müller"\nequations = "x\' = 1 - x"', encoding="utf-8")
    monkeypatch.setattr("sys.stdout", out := io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
    assert main(["convert", str(tmp_path / "m.toml")]) == 0
    assert "Müller".encode() in out.buffer.getvalue()


def test_a_missing_equation_is_asked_for():
    warnings = lg.Model.parse("S' = A - b*S*I - m*S; E' = b*S*I - g*E").warnings
    assert "I was read as a parameter: is an equation for I' missing?" in warnings


@pytest.mark.parametrize("command", [r"\input{total}", r"\include{total}", r"\input total.tex", r"\subfile{total}"])
def test_another_file_is_named_and_not_read(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "total.tex").write_text("where $N = S + I$.")
    (tmp_path / "paper.tex").write_text(document(WITH_N + command))
    model = lg.load("paper.tex")
    assert sympy.Symbol("N") in model.parameters
    assert f"{command} was not read" in model.warnings[0]
    with pytest.raises(lg.InputError) as error:
        lg.Model.parse(document(command))
    assert f"{command} was not read" in error.value.message


def test_what_takes_in_no_text_gives_no_warning():
    body = ALIGN + "% \\input{a}\n" + r"\iffalse \input{b} \fi \includegraphics{c} \verb|\input{d}| the \\input rate"
    assert not lg.Model.parse(document(body) + r"\input{e}").warnings

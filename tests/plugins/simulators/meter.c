/* A meter whose reading x integrates its inputs, as an FMU of the version in FMI, with both
   interfaces. The string `fault` chooses what goes wrong from time 1. test_fmi.py describes it. */
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { OK, WARNING, DISCARD, ERROR };
enum { TIME, X, RATE, U, D, K, MODE, FAULT, W, CEILING, ALARM, RESETS, ON, BYTE, N, GAIN, V, Y, END };
typedef const unsigned *Refs;
#if FMI == 3
typedef bool Bool;
typedef void (*Logger)(void *, int, const char *, const char *);
#define SAY(m, status, text) (m)->log(0, status, "", text)
#define COUNT , size_t count
#else
#if FMI == 1
typedef char Bool;
#else
typedef int Bool;
#endif
typedef void (*Logger)(void *, const char *, int, const char *, const char *, ...);
#define SAY(m, status, text) (m)->log(0, "meter", status, "", "%s", text)
#define COUNT
#endif
typedef struct { double value[END + 8][4], stop; char fault[16]; Logger log; bool configuring; } Meter;
#define S(name) m->value[name][0]
#define FAULTY(name) (S(TIME) >= 1 && !strcmp(m->fault, name))

/* Before FMI 3, the second element of an array has a value reference of its own. */
static double *place(Meter *m, unsigned r) { return m->value[r % 100] + r / 100; }
static int size(Meter *m, unsigned r) { return FMI < 3 ? 1 : r == V ? 2 : r == GAIN || r == Y ? S(N) : 1; }

static int update(Meter *m) {
    S(RATE) = S(MODE) * (S(U) + S(D) + S(K) + S(ON) + S(BYTE) + S(V) + 10 * m->value[V][1])
        + S(W) * cos(S(W) * S(TIME));
    for (int i = 0; i < 4; i++) m->value[Y][i] = m->value[GAIN][i] * S(X);
    if (S(TIME) > m->stop) return SAY(m, ERROR, "asked about a time past the stop time"), ERROR;
    if (FAULTY("error")) return SAY(m, ERROR, "the dial broke off"), ERROR;
    if (FAULTY("discard")) return SAY(m, DISCARD, "the dial is stuck"), DISCARD;
    return OK;
}
static bool ends(Meter *m) { return !strcmp(m->fault, "end") && S(RESETS); }
static void events(Meter *m) {
    if (S(X) >= S(CEILING)) S(X) = strcmp(m->fault, "end") ? 0 : S(X), S(RESETS)++;
    if (S(TIME) >= S(ALARM)) S(X) += 1, S(ALARM) = 1e9;
}
static Meter *create(Logger log) {
    Meter *m = calloc(1, sizeof *m);
    m->log = log, m->stop = INFINITY;
    S(MODE) = S(GAIN) = 1, m->value[GAIN][1] = S(N) = 2, S(CEILING) = S(ALARM) = 1e9;
    if (!getenv("METER_HAS_NO_LICENCE")) return m;
    SAY(m, ERROR, "no licence is free");
    free(m);
    return 0;
}
static int step(Meter *m, double t, double h) {
    S(TIME) = t + h / 2;
    int status = update(m);
    S(X) += h * S(RATE), S(TIME) = t + h;
    events(m);
    return status;
}

#define JOIN(a, b, c) a##b##c
#define NAMED(version, name) JOIN(fmi, version, name)
#if FMI == 1
#define F(name) int meter_fmi##name
#else
#define F(name) int NAMED(FMI, name)
#endif
#define ACCESS(Name, Type) \
    F(Get##Name)(Meter *m, Refs r, size_t n, Type *v COUNT) { \
        for (int i = 0; i < 4; i++) m->value[Y][i] = m->value[GAIN][i] * S(X); \
        for (; n--; r++) for (int i = 0; i < size(m, *r); i++) *v++ = place(m, *r)[i]; \
        return OK; \
    } \
    F(Set##Name)(Meter *m, Refs r, size_t n, const Type *v COUNT) { \
        if (m->configuring != (*r == N)) return SAY(m, ERROR, "set in the wrong mode"), ERROR; \
        if (*r == W && *v < 0) return SAY(m, ERROR, "w must not be negative"), ERROR; \
        for (; n--; r++) for (int i = 0; i < size(m, *r); i++) place(m, *r)[i] = *v++; \
        return OK; \
    }
#define NOTHING(name) F(name)(Meter *m) { return OK; }

ACCESS(Boolean, Bool)
NOTHING(SetDebugLogging) NOTHING(ExitInitializationMode) NOTHING(Terminate)
NOTHING(EnterEventMode) NOTHING(EnterContinuousTimeMode)
F(FreeInstance)(Meter *m) { free(m); return OK; }
F(SetString)(Meter *m, Refs r, size_t n, char **v) { snprintf(m->fault, 16, "%s", *v); return OK; }
F(SetTime)(Meter *m, double t) { S(TIME) = t; return OK; }
F(SetContinuousStates)(Meter *m, double *x) { S(X) = *x; return OK; }
F(GetContinuousStates)(Meter *m, double *x) { *x = S(X); return OK; }
F(GetNominalsOfContinuousStates)(Meter *m, double *x) { *x = 1; return OK; }
F(GetEventIndicators)(Meter *m, double *z) { *z = S(X) - S(CEILING); return OK; }
NOTHING(CompletedIntegratorStep)
static int rate(Meter *m, double *dx) { int status = update(m); *dx = S(RATE); return status; }

#if FMI == 3
ACCESS(Float64, double) ACCESS(Int32, int32_t) ACCESS(Int64, int64_t) ACCESS(UInt8, uint8_t)
void *fmi3InstantiateModelExchange(char *a, char *b, char *c, bool d, bool e, void *f, Logger log) {
    return create(log);
}
void *fmi3InstantiateCoSimulation(char *a, char *b, char *c, bool d, bool e, bool f, bool g,
                                  Refs h, size_t i, void *j, Logger log) {
    return create(log);
}
F(EnterConfigurationMode)(Meter *m) { m->configuring = true; return OK; }
F(ExitConfigurationMode)(Meter *m) { return m->configuring = false; }
F(GetNumberOfContinuousStates)(Meter *m, size_t *n) { *n = 1; return OK; }
F(GetNumberOfEventIndicators)(Meter *m, size_t *n) { *n = 1; return OK; }
F(EnterInitializationMode)(Meter *m, bool a, double tol, double start, bool b, double stop) {
    S(TIME) = start, m->stop = stop + 1e-12;
    return OK;
}
F(GetContinuousStateDerivatives)(Meter *m, double *dx) { return rate(m, dx); }
F(UpdateDiscreteStates)(Meter *m, bool *again, bool *end, bool *a, bool *b, bool *timed, double *t) {
    events(m);
    *again = FAULTY("chatter"), *end = ends(m), *timed = *b = true, *t = S(ALARM);
    return OK;
}
F(DoStep)(Meter *m, double t, double h, bool a, bool *b, bool *end, bool *c, double *reached) {
    int status = step(m, t, h);
    *end = ends(m), *reached = S(TIME);
    return status;
}
#elif FMI == 1
ACCESS(Real, double) ACCESS(Integer, int)
typedef struct { Logger log; void *others[3]; } Callbacks;
typedef struct { char converged, references, states, end, timed; double t; } Info;
void *meter_fmiInstantiateModel(char *a, char *b, Callbacks c) { return create(c.log); }
void *meter_fmiInstantiateSlave(char *a, char *b, char *c, char *d, double e, char f, char g,
                                Callbacks h) {
    return create(h.log);
}
NOTHING(InitializeSlave) NOTHING(TerminateSlave)
F(GetNominalContinuousStates)(Meter *m, double *x) { *x = 1; return OK; }
F(GetDerivatives)(Meter *m, double *dx) { return rate(m, dx); }
F(EventUpdate)(Meter *m, char a, Info *info) {
    events(m);
    *info = (Info){1, 0, 1, 0, 1, S(ALARM)};
    return OK;
}
F(Initialize)(Meter *m, char a, double b, Info *info) { return meter_fmiEventUpdate(m, 0, info); }
F(DoStep)(Meter *m, double t, double h) { return step(m, t, h); }
#else
ACCESS(Real, double) ACCESS(Integer, int)
NOTHING(EnterInitializationMode)
void *fmi2Instantiate(char *a, int b, char *c, char *d, Logger *log) { return create(*log); }
F(SetupExperiment)(Meter *m, int a, double tol, double start, int b, double stop) {
    S(TIME) = start, m->stop = stop + 1e-12;
    return OK;
}
F(GetDerivatives)(Meter *m, double *dx) { return rate(m, dx); }
typedef struct { int again, end, nominals, states, timed; double t; } Info;
F(NewDiscreteStates)(Meter *m, Info *info) {
    events(m);
    *info = (Info){FAULTY("chatter"), ends(m), 0, 1, 1, S(ALARM)};
    return OK;
}
F(DoStep)(Meter *m, double t, double h) { int status = step(m, t, h); return ends(m) ? DISCARD : status; }
F(GetBooleanStatus)(Meter *m, int kind, int *value) { *value = ends(m); return OK; }
F(GetRealStatus)(Meter *m, int kind, double *value) { *value = S(TIME); return OK; }
#endif

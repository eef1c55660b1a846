/*
 * Runs kernels on DuckDB's threads. The library is loaded twice: by Node, which tells it the overloads, and then by
 * DuckDB, as an extension whose entry point is ENTRY.
 */
#define _GNU_SOURCE
#define NAPI_VERSION 8
#include <dlfcn.h>
#include <node_api.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef void *handle;

/* The client ships no header, so these are looked up by their documented names. */
#define C_API(X) \
  X(int, connect, handle, handle *) \
  X(void, disconnect, handle *) \
  X(handle, create_logical_type, int) \
  X(void, destroy_logical_type, handle *) \
  X(handle, create_scalar_function, void) \
  X(void, destroy_scalar_function, handle *) \
  X(void, scalar_function_set_name, handle, const char *) \
  X(void, scalar_function_add_parameter, handle, handle) \
  X(void, scalar_function_set_return_type, handle, handle) \
  X(void, scalar_function_set_special_handling, handle) \
  X(void, scalar_function_set_volatile, handle) \
  X(void, scalar_function_set_extra_info, handle, void *, void (*)(void *)) \
  X(void *, scalar_function_get_extra_info, handle) \
  X(void, scalar_function_set_function, handle, void (*)(handle, handle, handle)) \
  X(int, register_scalar_function, handle, handle) \
  X(uint64_t, data_chunk_get_size, handle) \
  X(handle, data_chunk_get_vector, handle, uint64_t) \
  X(void *, vector_get_data, handle) \
  X(uint64_t *, vector_get_validity, handle) \
  X(void, vector_ensure_validity_writable, handle)
#define DECLARE(result, name, ...) static result (*duckdb_##name)(__VA_ARGS__);
C_API(DECLARE)

typedef struct {
  void (*set_error)(handle, const char *);
  handle *(*get_database)(handle);
} extension_access;

enum { BOOLEAN = 1, INTEGER = 4, FLOAT = 10, DOUBLE = 11, VARCHAR = 17 };
enum { BLOCK = 256, STRING_BYTES = 16, NULL_STATUS = 1 };

typedef union {
  int32_t i32;
  double f64;
  void *pointer;
} argument;

/* The fields of an `Overload` in threads.ts. */
typedef struct overload {
  struct overload *next;
  double (*kernel)(const argument *);
  char *name;
  uint8_t *types, *takes_null, *labels;
  double *uniforms;
  size_t arity, uniform_count, label_bytes;
  int32_t result, step, is_volatile;
} overload;

static overload *overloads;

#define EACH_ROW for (size_t i = 0; i < count; i++)

static void read_numbers(int type, const void *cells, size_t from, size_t count, double *into) {
  if (type == INTEGER) EACH_ROW into[i] = ((const int32_t *)cells)[from + i];
  else if (type == FLOAT) EACH_ROW into[i] = ((const float *)cells)[from + i];
  else memcpy(into, (const double *)cells + from, count * sizeof(double));
}

static void write_results(const overload *self, const void *results, size_t from, size_t count, uint8_t *cells) {
  const uint8_t *codes = results;
  if (self->result == DOUBLE) memcpy(cells + from * sizeof(double), results, count * sizeof(double));
  else if (self->result == BOOLEAN) EACH_ROW cells[from + i] = codes[i] != 0;
  else EACH_ROW {
    // A null row's code is arbitrary.
    size_t at = codes[i] * STRING_BYTES;
    memcpy(cells + (from + i) * STRING_BYTES, self->labels + (at < self->label_bytes ? at : 0), STRING_BYTES);
  }
}

/* The kernel works on copies, padded to its step, so that no vector is overrun. */
static void run_block(const overload *self, handle input, handle output, size_t from, size_t count) {
  size_t padding = -count & (self->step - 1);
  double values[self->arity][BLOCK], results[BLOCK];
  uint8_t nulls[self->arity][BLOCK], status[BLOCK] = {0};
  argument args[3 + 2 * self->arity + self->uniform_count], *next = args;
  next++->i32 = count + padding;
  next++->pointer = status;
  next++->pointer = results;
  memset(status + count, NULL_STATUS, padding);
  for (size_t at = 0; at < self->arity; at++) {
    // The C API flattens constant and dictionary vectors.
    handle vector = duckdb_data_chunk_get_vector(input, at);
    read_numbers(self->types[at], duckdb_vector_get_data(vector), from, count, values[at]);
    memset(values[at] + count, 0, padding * sizeof(double));
    next++->pointer = values[at];
    uint8_t *marks = self->takes_null[at] ? (next++->pointer = memset(nulls[at], 0, BLOCK)) : status;
    const uint64_t *validity = duckdb_vector_get_validity(vector);
    for (size_t word = 0; validity && word < count; word += 64)
      for (uint64_t bits = ~validity[(from + word) / 64]; bits; bits &= bits - 1)
        marks[word + __builtin_ctzll(bits)] = NULL_STATUS;
  }
  for (size_t at = 0; at < self->uniform_count; at++) next++->f64 = self->uniforms[at];
  self->kernel(args);
  write_results(self, results, from, count, duckdb_vector_get_data(output));
  if (!memchr(status, NULL_STATUS, count)) return;
  duckdb_vector_ensure_validity_writable(output);
  uint64_t *validity = duckdb_vector_get_validity(output) + from / 64;
  for (size_t word = 0; word < count; word += 64) {
    uint64_t bits = 0;
    for (int i = 0; i < 64; i++) bits |= (uint64_t)status[word + i] << i;
    validity[word / 64] = ~bits;
  }
}

static void run(handle info, handle input, handle output) {
  const overload *self = duckdb_scalar_function_get_extra_info(info);
  size_t size = duckdb_data_chunk_get_size(input);
  for (size_t from = 0; from < size; from += BLOCK)
    run_block(self, input, output, from, size - from < BLOCK ? size - from : BLOCK);
}

static void set_type(void (*set)(handle, handle), handle function, int id) {
  handle type = duckdb_create_logical_type(id);
  set(function, type);
  duckdb_destroy_logical_type(&type);
}

static void release(void *pointer) {
  overload *self = pointer;
  void *parts[] = {self->name, self->types, self->takes_null, self->labels, self->uniforms, self};
  for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) free(parts[i]);
}

/* The library that holds the address, which from now on is never unloaded. */
static handle library_of(const void *address) {
  Dl_info found;
  return dladdr(address, &found) ? dlopen(found.dli_fname, RTLD_NOW | RTLD_NOLOAD) : NULL;
}

/* It never fails: a call that finds no overload of ours goes through Node. */
__attribute__((visibility("default"))) bool ENTRY(handle info, const extension_access *access) {
  handle duckdb = library_of(access->get_database), connection;
#define LOOK_UP(result, name, ...) if (!duckdb || !(duckdb_##name = dlsym(duckdb, "duckdb_" #name))) return true;
  C_API(LOOK_UP)
  handle *database = access->get_database(info);
  if (!database || duckdb_connect(*database, &connection) != 0) return true;
  for (overload *each; (each = overloads);) {
    overloads = each->next;
    handle function = duckdb_create_scalar_function();
    duckdb_scalar_function_set_name(function, each->name);
    for (size_t at = 0; at < each->arity; at++) set_type(duckdb_scalar_function_add_parameter, function, each->types[at]);
    set_type(duckdb_scalar_function_set_return_type, function, each->result);
    duckdb_scalar_function_set_special_handling(function);
    if (each->is_volatile) duckdb_scalar_function_set_volatile(function);
    duckdb_scalar_function_set_extra_info(function, each, release);
    duckdb_scalar_function_set_function(function, run);
    duckdb_register_scalar_function(connection, function);
    duckdb_destroy_scalar_function(&function);
  }
  duckdb_disconnect(&connection);
  return true;
}

static napi_value field(napi_env env, napi_value object, const char *name) {
  napi_value value = NULL;
  napi_get_named_property(env, object, name, &value);
  return value;
}

/* Of a typed array whose cells have `size` bytes. */
static void *copy_of(napi_env env, napi_value array, size_t size, size_t *length) {
  void *data, *copy = NULL;
  if (napi_get_typedarray_info(env, array, NULL, length, &data, NULL, NULL) == napi_ok) copy = calloc(*length + 1, size);
  return copy && *length > 0 ? memcpy(copy, data, *length * size) : copy;
}

static napi_value define(napi_env env, napi_callback_info info) {
  size_t count = 1;
  napi_value given;
  overload *self = calloc(1, sizeof *self);
  if (!self) return NULL;
  bool is_read = napi_get_cb_info(env, info, &count, &given, NULL, NULL) == napi_ok &&
                 napi_get_value_external(env, field(env, given, "kernel"), (void **)&self->kernel) == napi_ok &&
                 napi_get_value_int32(env, field(env, given, "step"), &self->step) == napi_ok &&
                 napi_get_value_int32(env, field(env, given, "result"), &self->result) == napi_ok &&
                 napi_get_value_int32(env, field(env, given, "isVolatile"), &self->is_volatile) == napi_ok &&
                 (self->name = copy_of(env, field(env, given, "name"), 1, &count)) &&
                 (self->types = copy_of(env, field(env, given, "types"), 1, &self->arity)) &&
                 (self->takes_null = copy_of(env, field(env, given, "takesNull"), 1, &count)) &&
                 (self->labels = copy_of(env, field(env, given, "labels"), 1, &self->label_bytes)) &&
                 (self->uniforms = copy_of(env, field(env, given, "uniforms"), sizeof(double), &self->uniform_count));
  // Node unloads a worker's libraries when the worker ends.
  if (is_read && BLOCK % self->step == 0 && library_of(self->kernel)) self->next = overloads, overloads = self;
  else release(self);
  return NULL;
}

NAPI_MODULE_INIT() {
  napi_value method;
  if (napi_create_function(env, "define", NAPI_AUTO_LENGTH, define, NULL, &method) == napi_ok)
    napi_set_named_property(env, exports, "define", method);
  return exports;
}

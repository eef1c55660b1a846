/* Makes a library a Node-API addon. It exports ENTRIES as methods, which call back the functions of their `this`. */
#define NAPI_VERSION 8
#include <node_api.h>

typedef union {
  i32 i32;
  f64 f64;
  pointer pointer;
} argument;

typedef struct {
  const char *name;
  /* A letter for each parameter: the first of its type. */
  const char *types;
  f64 (*call)(const argument *);
} entry;

static const entry ENTRIES[ENTRY_COUNT];

/* Each thread loads a copy of the library of its own. */
static napi_env current;
static napi_value host;

static f64 call_host(const char *name, int count, const f64 *args) {
  // A remainder is exact, so every implementation gives the same.
  if (__builtin_strcmp(name, "remainder") == 0) return __builtin_fmod(args[0], args[1]);
  napi_handle_scope scope;
  napi_value callee, values[count], value;
  f64 result = NOT_A_NUMBER;
  if (napi_open_handle_scope(current, &scope) != napi_ok) return result;
  for (int i = 0; i < count; i++) napi_create_double(current, args[i], &values[i]);
  // An exception stays pending, and is thrown when the kernel returns.
  if (napi_get_named_property(current, host, name, &callee) == napi_ok &&
      napi_call_function(current, host, callee, count, values, &value) == napi_ok)
    napi_get_value_double(current, value, &result);
  napi_close_handle_scope(current, scope);
  return result;
}

static bool read_pointer(napi_env env, napi_value view, pointer *address) {
  void *data;
  size_t length;
  if (napi_get_typedarray_info(env, view, NULL, &length, &data, NULL, NULL) != napi_ok &&
      napi_get_dataview_info(env, view, &length, &data, NULL, NULL) != napi_ok)
    return false;
  *address = data;
  if (length > 0) return true;
  // A load that has no branch reads the first cell in place of a missing one, even if there is none.
  static i64 nothing[1];
  *address = (pointer)nothing;
  napi_value buffer;
  bool is_detached = false;
  if (napi_get_typedarray_info(env, view, NULL, NULL, NULL, &buffer, NULL) == napi_ok ||
      napi_get_dataview_info(env, view, NULL, NULL, &buffer, NULL) == napi_ok)
    napi_is_detached_arraybuffer(env, buffer, &is_detached);
  return !is_detached;
}

static bool read_argument(napi_env env, char type, napi_value value, argument *into) {
  if (type == 'i') return napi_get_value_int32(env, value, &into->i32) == napi_ok;
  if (type == 'f') return napi_get_value_double(env, value, &into->f64) == napi_ok;
  return read_pointer(env, value, &into->pointer);
}

/* Gives undefined, having done nothing, unless the arguments have the entry's types. */
static napi_value trampoline(napi_env env, napi_callback_info info) {
  size_t count = 0;
  const entry *callee;
  napi_get_cb_info(env, info, &count, NULL, &host, (void **)&callee);
  if (count != __builtin_strlen(callee->types)) return NULL;
  napi_value values[count], result = NULL;
  argument args[count];
  napi_get_cb_info(env, info, &count, values, NULL, NULL);
  for (size_t i = 0; i < count; i++)
    if (!read_argument(env, callee->types[i], values[i], &args[i])) return NULL;
  current = env;
  napi_create_double(env, callee->call(args), &result);
  return result;
}

NAPI_MODULE_INIT() {
  for (const entry *each = ENTRIES; each < ENTRIES + ENTRY_COUNT; each++) {
    napi_value method, address;
    if (napi_create_function(env, each->name, NAPI_AUTO_LENGTH, trampoline, (void *)each, &method) == napi_ok &&
        napi_create_external(env, each->call, NULL, NULL, &address) == napi_ok &&
        napi_set_named_property(env, method, "address", address) == napi_ok)
      napi_set_named_property(env, exports, each->name, method);
  }
  return exports;
}

/** The names of operations. A backend's table of forms is keyed by these, so it can't miss or misspell one. */

export type BinaryOperator =
  | ('+' | '-' | '*' | '/' | '%' | '**')
  | ('<' | '<=' | '>' | '>=' | '===' | '==')
  | ('&' | '|' | '^' | '<<' | '>>' | '>>>');

type OperatorOpcode =
  | BinaryOperator
  | ('!' | '~' | 'negate' | 'truthy' | 'typeof' | 'isNullish' | 'select' | 'increment')
  | ('toNumber' | 'toNumeric' | 'toText');

type HeapOpcode =
  | ('array' | 'length' | 'element' | 'inBounds' | 'isPresent')
  | ('object' | 'spread' | 'computedField' | 'get' | 'set' | 'delete' | 'in' | 'instanceof')
  | ('regExp' | 'matcher' | 'kit.length' | 'kit.element' | 'kit.isPresent' | 'kit.pushAll');

type FunctionOpcode = 'function' | 'isFunction' | 'opaque' | 'captured' | 'call' | 'recursion' | 'recur';

export type ColumnOpcode =
  | ('load' | 'isNull' | 'itemCount')
  | ('store' | 'storeIsNull' | 'storeNull' | 'store.starts' | 'store.ends' | 'appendItem');

export type IntegerOpcode =
  `i32.${'add' | 'sub' | 'mul' | 'and' | 'min' | 'max' | 'eq' | 'lt' | 'le' | 'select' | 'item'}`;

/** Only strategies make these, after the passes have run. */
export type KernelOpcode =
  IntegerOpcode | ('field' | 'loadCell' | 'storeCell' | 'isValid' | 'markReplay' | 'callLoop' | 'moveOrder');

/** Those that a backend has to spell out. */
export type CoreOpcode =
  OperatorOpcode | HeapOpcode | FunctionOpcode | ColumnOpcode | KernelOpcode | 'labelCode' | 'fits';

export type DateField = 'FullYear' | 'Month' | 'Date' | 'Day' | 'Hours' | 'Minutes' | 'Seconds' | 'Milliseconds';

/** Functions of the kit that stand for a part of a built-in. */
export type KitOpcode =
  | ('toLength' | 'slicePosition' | 'expectList' | 'listLike' | 'denseCopy' | 'unpack' | 'sortByKey' | 'sortNumbers')
  | ('roundFixed' | 'timeClip' | 'isoString' | `utc${DateField}`);

/** A global function by its path, a constructor, or a method with its dot. */
export type BuiltinOpcode =
  | ('Number' | 'String' | 'BigInt' | 'isNaN' | 'isFinite' | 'parseInt' | 'parseFloat' | 'structuredClone')
  | (`${'en' | 'de'}codeURI${'' | 'Component'}` | 'btoa' | 'atob' | 'escape' | 'unescape')
  | `${'Math' | 'Number' | 'BigInt' | 'String' | 'Object' | 'Date' | 'JSON' | `${string}Array`}.${string}`
  | `new ${string}`
  | `.${string}`;

/** Those that are a call of their `callee`. Three dots at the end spread the last operand. */
type CallOpcode =
  BuiltinOpcode | KitOpcode | 'privateCopy' | 'sortWith' | `${'kit' | 'ascii'}.${string}` | `${string}...`;

export type Opcode = CoreOpcode | CallOpcode;

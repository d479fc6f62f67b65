# Every key, its range and its default. config/README.md says what each is for.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
$defs:
  names: {type: array, items: {type: string, minLength: 1}, uniqueItems: true}
properties:
  title: {type: [string, "null"], minLength: 1, default: null}
  inputs: {$ref: "#/$defs/names", default: []}
  samples: {type: [string, "null"], default: null}
  control: {type: [string, "null"], minLength: 1, default: null}
  dataset:
    type: object
    additionalProperties: false
    properties:
      has_positions: {type: boolean, default: false}
      addresses: {$ref: "#/$defs/names", default: []}
      folder: {type: string, default: resources/downloads}
      files:
        type: array
        default: []
        items:
          type: object
          additionalProperties: false
          required: [name, sha256, samples]
          properties:
            name: {type: string, pattern: "^[^/.][^/]*$"}
            sha256: {type: string, pattern: "^[0-9a-f]{64}$"}
            samples: {$ref: "#/$defs/names", minItems: 1}
  analyses:
    type: array
    minItems: 1
    uniqueItems: true
    items: {enum: [paper, clones, lineage, space, cohort]}
    default: [paper, clones, lineage, space, cohort]
  only: {$ref: "#/$defs/names", default: []}
  skip: {$ref: "#/$defs/names", default: []}
  genes: {$ref: "#/$defs/names", default: []}
  genome: {enum: [hg19, hg38, null], default: null}
  seed: {type: integer, minimum: 0, default: 1}
  read:
    type: object
    additionalProperties: false
    properties:
      sheets: &sheets {enum: [pooled, samples, null], default: null}
      encoding: &encoding {type: [string, "null"], default: null}
      drop_blank: {type: boolean, default: false}
      highest_count: &highest_count {type: [integer, "null"], minimum: 2, default: null}
      least_cells: {type: integer, minimum: 1, default: 1}
      normal_copies:
        type: object
        propertyNames: {type: string}
        additionalProperties: {type: integer, minimum: 0, maximum: 8}
        default: {}
      relative_to: {type: [string, "null"], default: null}
      columns: &texts
        type: object
        propertyNames: {type: string}
        additionalProperties: {type: string, minLength: 1}
        default: {}
      header_row: &header_row {type: [integer, "null"], minimum: 1, maximum: 200, default: null}
      round_counts: &round_counts {type: boolean, default: false}
      rows: &rows {enum: [nuclei, probes, spots, blocks, null], default: null}
      files: &files {enum: [same-nuclei, other-nuclei, null], default: null}
      dates: {enum: [day-first, month-first, null], default: null}
      cell_table: {type: [string, "null"], minLength: 1, default: null}
      cell_pattern: {type: [string, "null"], minLength: 1, default: null}
      times: {enum: [listed, unordered, null], default: null}
      sex: {enum: [male, female, null], default: null}
      species: {enum: [human, mouse, other, null], default: null}
      amplification_rules: {type: [string, "null"], minLength: 1, default: null}
      patterns: *texts
      neutral: &neutral {type: [integer, "null"], minimum: 1, maximum: 3, default: null}
      by_file:
        type: object
        propertyNames: {type: string}
        default: {}
        additionalProperties:
          type: object
          additionalProperties: false
          properties:
            sheets: *sheets
            encoding: *encoding
            highest_count: *highest_count
            columns: *texts
            header_row: *header_row
            round_counts: *round_counts
            rows: *rows
            files: *files
            patterns: *texts
            neutral: *neutral
  probes:
    type: object
    additionalProperties: false
    properties:
      number: {type: integer, minimum: 0, maximum: 100, default: 0}
      require: {$ref: "#/$defs/names", default: []}
      among: {$ref: "#/$defs/names", default: []}
      clones: {type: [string, "null"], minLength: 1, default: null}
  smooth:
    type: object
    additionalProperties: false
    properties:
      prior:
        title: a weight from 0.001 to 1e9, or add-one
        anyOf: [{type: number, minimum: 0.001, maximum: 1000000000}, {const: add-one}]
        default: 3
      doubles: {type: number, minimum: 0, maximum: 1000000, default: 0.75}
  fit:
    type: object
    additionalProperties: false
    properties:
      interactions: {enum: [none, pairwise, third-order], default: pairwise}
      penalty:
        title: a number from 0 up, or cross-validation
        anyOf: [{type: number, minimum: 0}, {const: cross-validation}]
        default: 2
      criterion: {enum: [bic, aic], default: bic}
      method: {enum: [penalised, search], default: penalised}
  associations:
    type: object
    additionalProperties: false
    properties:
      level: {type: number, minimum: 0.001, maximum: 0.5, default: 0.05}
  simulate:
    type: object
    additionalProperties: false
    properties:
      simulations: {type: integer, minimum: 1, maximum: 1000, default: 10}
      cells:
        title: a whole number from 1 to 1,000,000, or observed
        anyOf: [{type: integer, minimum: 1, maximum: 1000000}, {const: observed}]
        default: 1000
      steps:
        title: a whole number from 1 to 10,000,000, or auto
        anyOf: [{type: integer, minimum: 1, maximum: 10000000}, {const: auto}]
        default: auto
      jumps: {type: boolean, default: true}
  convert:
    type: object
    additionalProperties: false
    properties:
      ladder_weight: {type: number, minimum: 0.000001, default: 0.01}
      least_share: {type: number, minimum: 0, maximum: 1, default: 0.15}
      halve_doubled: {type: boolean, default: true}
  trees:
    type: object
    additionalProperties: false
    properties:
      pseudo_count: {type: number, exclusiveMinimum: 0, default: 0.5}
  support:
    type: object
    additionalProperties: false
    properties:
      replicates: {type: integer, minimum: 10, maximum: 10000, default: 100}
  clones:
    type: object
    additionalProperties: false
    properties:
      tumour: {enum: [any, solid, blood, undoubled], default: any}
      filtered: {type: [boolean, "null"], default: null}
  lineage:
    type: object
    additionalProperties: false
    properties:
      events:
        type: array
        uniqueItems: true
        items: {enum: [gene, doubling, chromosome, weighted, model]}
        default: [gene, doubling]
      exact: {type: boolean, default: false}
      most_nodes: {type: integer, minimum: 2, maximum: 1000, default: 25}
  figures:
    type: object
    additionalProperties: false
    properties:
      formats:
        type: array
        uniqueItems: true
        items: {enum: [svg, pdf, png]}
        default: [svg, pdf, png]
  cohort:
    type: object
    additionalProperties: false
    properties:
      name_pattern: {type: [string, "null"], default: null}
      compare:
        title: a list of two different groups
        anyOf: [{$ref: "#/$defs/names", minItems: 2, maxItems: 2}, {const: []}]
        default: []
  paper: {type: boolean, default: false}
  pathvars: {type: object, additionalProperties: {type: string}, default: {}}

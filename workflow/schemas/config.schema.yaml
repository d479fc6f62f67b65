# Every setting: its meaning, range and default. `make reference` copies them to config/README.md.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
$defs:
  names: {type: array, items: {type: string, minLength: 1}, uniqueItems: true}
properties:
  title:
    description: >-
      The study's name, for the report. Without one, the report is named after its sample, patient
      or cohort.
    type: [string, "null"]
    minLength: 1
    default: null
  inputs:
    description: >-
      Files, folders or archives. They take the place of `dataset`. With no data named, Snakemake
      runs the example.
    $ref: "#/$defs/names"
    default: []
  samples:
    description: A sample sheet, which pools files into samples and carries metadata.
    type: [string, "null"]
    default: null
  control:
    description: A table of normal nuclei, for every sample that has no `control_path` in the sheet.
    type: [string, "null"]
    minLength: 1
    default: null
  dataset:
    type: object
    additionalProperties: false
    properties:
      has_positions:
        description: >-
          Whether the nuclei have positions, and so get a map. Local files need no such setting.
        type: boolean
        default: false
      addresses:
        description: >-
          URLs or local paths of the folder that holds the files. Each is tried three times.
        $ref: "#/$defs/names"
        default: []
      folder:
        description: Where downloads are kept. A file placed there by hand is checked and used.
        type: string
        default: resources/downloads
      files:
        description: >-
          Files to download, each with its `name`, its `sha256` and the `samples` that it holds.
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
    description: The analyses to run.
    type: array
    minItems: 1
    uniqueItems: true
    items: {enum: [paper, clones, lineage, space, cohort]}
    default: [paper, clones, lineage, space, cohort]
  only:
    description: Run just these samples.
    $ref: "#/$defs/names"
    default: []
  skip:
    description: Leave these samples out, as after a failure. The report names them.
    $ref: "#/$defs/names"
    default: []
  genes:
    description: The probes to analyse, in order. By default, all are analysed.
    $ref: "#/$defs/names"
    default: []
  genome:
    description: The build of sequenced cells, which are read at `genes`.
    enum: [hg19, hg38, null]
    default: null
  seed:
    description: >-
      The seed of all that is random, except the fit of the model, whose random choices are fixed.
    type: integer
    minimum: 0
    default: 1
  read:
    type: object
    additionalProperties: false
    properties:
      sheets: &sheets
        description: Whether a workbook's sheets are pooled into one sample, or are samples.
        enum: [pooled, samples, null]
        default: null
      encoding: &encoding
        description: The encoding of text that has no byte-order mark, such as `cp1250`.
        type: [string, "null"]
        default: null
      drop_blank:
        description: Leave out nuclei with no spot of any probe in the file.
        type: boolean
        default: false
      highest_count: &highest_count
        description: Leave out nuclei with a higher count of any probe.
        type: [integer, "null"]
        minimum: 2
        default: null
      least_cells:
        description: >-
          Leave out local samples with fewer usable nuclei. In a `dataset`, that is an error.
        type: integer
        minimum: 1
        default: 1
      normal_copies:
        description: >-
          Normal counts other than 2, by probe, for all samples. For X and Y, give the sex
          instead.
        type: object
        propertyNames: {type: string}
        additionalProperties: {type: integer, minimum: 0, maximum: 8}
        default: {}
      relative_to:
        description: Call changes relative to this ploidy column or centromere probe.
        type: [string, "null"]
        default: null
      columns: &texts
        description: >-
          Each column's role or gene, as `--column` takes them: `{green: MYC, Zone: ignore}`.
        type: object
        propertyNames: {type: string}
        additionalProperties: {type: string, minLength: 1}
        default: {}
      header_row: &header_row
        description: The number of the row that has the columns' names.
        type: [integer, "null"]
        minimum: 1
        maximum: 200
        default: null
      round_counts: &round_counts
        description: Round estimated, fractional spot counts.
        type: boolean
        default: false
      rows: &rows
        description: What the rows of an ambiguous table are. `blocks` are nuclei side by side.
        enum: [nuclei, probes, spots, blocks, null]
        default: null
      files: &files
        description: Whether a sample's files of different probes list the same nuclei.
        enum: [same-nuclei, other-nuclei, null]
        default: null
      dates:
        description: How a date such as 01/02/2024 is meant.
        enum: [day-first, month-first, null]
        default: null
      cell_table:
        description: A table with each sequenced cell's `sample`, `time`, `patient` or `group`.
        type: [string, "null"]
        minLength: 1
        default: null
      cell_pattern:
        description: A regular expression that takes the same from the cells' names.
        type: [string, "null"]
        minLength: 1
        default: null
      times:
        description: Whether times that cannot be sorted are listed in their order.
        enum: [listed, unordered, null]
        default: null
      sex:
        description: The sex of the patients for whom no sample sheet gives it.
        enum: [male, female, null]
        default: null
      species:
        description: The samples' species, whatever the spelling of the genes suggests.
        enum: [human, mouse, other, null]
        default: null
      amplification_rules:
        description: The path of your own table of amplification rules.
        type: [string, "null"]
        minLength: 1
        default: null
      patterns:
        description: >-
          What a text stands for that is no pattern of signals: `{101G2F: 1O1G2F, cluster:
          ignore}`.
        <<: *texts
      neutral: &neutral
        description: The value that stands for two copies in sequenced cells.
        type: [integer, "null"]
        minimum: 1
        maximum: 3
        default: null
      by_file:
        description: >-
          Under a file's path, its own `sheets`, `encoding`, `highest_count`, `columns`,
          `header_row`, `round_counts`, `rows`, `files`, `patterns` and `neutral`.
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
      number:
        description: >-
          How many probes to choose from sequenced cells. Unless `genes` is set, the samples are
          read at those. `oncofish probes` takes 0 as 8.
        type: integer
        minimum: 0
        maximum: 100
        default: 0
      require:
        description: Probes that you own. The panel begins with them.
        $ref: "#/$defs/names"
        default: []
      among:
        description: The genes to choose from. By default, any gene on an autosome may be chosen.
        $ref: "#/$defs/names"
        default: []
      clones:
        description: A table with your own `clone` for each cell.
        type: [string, "null"]
        minLength: 1
        default: null
  smooth:
    type: object
    additionalProperties: false
    properties:
      prior:
        description: >-
          The prior's total weight, in cells. The paper's `add-one` gives each state one cell.
        title: a weight from 0.001 to 1e9, or add-one
        anyOf: [{type: number, minimum: 0.001, maximum: 1000000000}, {const: add-one}]
        default: 3
      doubles:
        description: Fictitious cells at the doubles of the observed ones. `add-one` has none.
        type: number
        minimum: 0
        maximum: 1000000
        default: 0.75
  fit:
    type: object
    additionalProperties: false
    properties:
      interactions:
        description: The model's terms. `none` gives the independent genes of Pennington et al.
        enum: [none, pairwise, third-order]
        default: pairwise
      penalty:
        description: >-
          The weight of the group penalty against the summed log-likelihood, or
          `cross-validation`.
        title: a number from 0 up, or cross-validation
        anyOf: [{type: number, minimum: 0}, {const: cross-validation}]
        default: 2
      criterion:
        description: The criterion that chooses third-order terms.
        enum: [bic, aic]
        default: bic
      method:
        description: The fitter. `search` is an MCMC search over models, with no penalty.
        enum: [penalised, search]
        default: penalised
  associations:
    type: object
    additionalProperties: false
    properties:
      level:
        description: The chance of any false association in a sample.
        type: number
        minimum: 0.001
        maximum: 0.5
        default: 0.05
  simulate:
    type: object
    additionalProperties: false
    properties:
      simulations:
        description: The paper's m, the number of simulations. Each is one job.
        type: integer
        minimum: 1
        maximum: 1000
        default: 10
      cells:
        description: The cells in each simulation. The paper has as many as were `observed`.
        title: a whole number from 1 to 1,000,000, or observed
        anyOf: [{type: integer, minimum: 1, maximum: 1000000}, {const: observed}]
        default: 1000
      steps:
        description: The length of the chain. `auto` chooses it on pilot cells.
        title: a whole number from 1 to 10,000,000, or auto
        anyOf: [{type: integer, minimum: 1, maximum: 10000000}, {const: auto}]
        default: auto
      jumps:
        description: Add moves that jump between populations. The paper has none.
        type: boolean
        default: true
  convert:
    type: object
    additionalProperties: false
    properties:
      ladder_weight:
        description: The weight of a ladder set, where a cell's final set has 1. The paper has 1.
        type: number
        minimum: 0.000001
        default: 0.01
      least_share:
        description: >-
          Events in a smaller share of cells are left out of the trees, and listed. The paper has
          0.
        type: number
        minimum: 0
        maximum: 1
        default: 0.15
      halve_doubled:
        description: Judge doubled nuclei against twice the normal count. The paper does not.
        type: boolean
        default: true
  trees:
    type: object
    additionalProperties: false
    properties:
      pseudo_count:
        description: The sets credited to two events that never occur together.
        type: number
        exclusiveMinimum: 0
        default: 0.5
  support:
    type: object
    additionalProperties: false
    properties:
      replicates:
        description: >-
          The bootstrap replicates for the trees, and the minimum draws of each MCMC chain for the
          clones. More give more precise supports.
        type: integer
        minimum: 10
        maximum: 10000
        default: 100
  clones:
    type: object
    additionalProperties: false
    properties:
      tumour:
        description: What is known of the tumour, for the prior of a whole-genome doubling.
        enum: [any, solid, blood, undoubled]
        default: any
      filtered:
        description: Whether the wholly normal nuclei were taken out of the tables.
        type: [boolean, "null"]
        default: null
  lineage:
    type: object
    additionalProperties: false
    properties:
      events:
        description: The lineage trees to build.
        type: array
        uniqueItems: true
        items: {enum: [gene, doubling, chromosome, weighted, model]}
        default: [gene, doubling]
      exact:
        description: Try to prove the `gene` tree shortest.
        type: boolean
        default: false
      most_nodes:
        description: A larger tree is drawn as its main lineages.
        type: integer
        minimum: 2
        maximum: 1000
        default: 25
  figures:
    type: object
    additionalProperties: false
    properties:
      formats:
        description: >-
          SVG is always drawn, and alone it saves most of the time. Figures in a format that is
          left out are deleted.
        type: array
        uniqueItems: true
        items: {enum: [svg, pdf, png]}
        default: [svg, pdf, png]
  cohort:
    type: object
    additionalProperties: false
    properties:
      name_pattern:
        description: >-
          A regular expression whose named groups take metadata from the samples' names. The sheet
          overrules it.
        type: [string, "null"]
        default: null
      compare:
        description: >-
          The two groups to compare, if there are more. The first is the reference, and the
          earlier in a patient.
        title: a list of two different groups
        anyOf: [{$ref: "#/$defs/names", minItems: 2, maxItems: 2}, {const: []}]
        default: []
  paper:
    description: >-
      Also write the paper's figures and claims. They need the analyses `paper` and `lineage`.
    type: boolean
    default: false
  pathvars:
    description: >-
      Snakemake's path variables `results` and `logs`. `oncofish run` sets them from `-o`.
    type: object
    additionalProperties: {type: string}
    default: {}

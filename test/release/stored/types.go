// Package stored finds, in the source, every type that Centavo writes to the table
// or to a queue, and spells out the shape that each has there.
package stored

import (
	"errors"
	"fmt"
	"go/constant"
	"go/types"
	"os"
	"path"

	"golang.org/x/tools/go/packages"
)

// Source is what the code stores.
type Source struct {
	// Types holds every type that reaches store.Encode or store.Decode, by a name such as "[]ledger.Allocation".
	Types map[string]types.Type
	// Commands holds the type of each command's body, by the command's kind.
	Commands map[string]types.Type
	// KeyParts holds the fixed parts of keys, quoted.
	KeyParts []string
}

// Read type-checks the packages under internal. overlay replaces the content of
// some files, by their absolute paths.
func Read(root string, overlay map[string][]byte) (Source, error) {
	loaded, err := packages.Load(&packages.Config{
		Mode: packages.NeedName | packages.NeedTypes | packages.NeedSyntax | packages.NeedTypesInfo, Dir: root, Overlay: overlay,
		// As the Makefile builds, so that no dependency is compiled again.
		Env: append(os.Environ(), "CGO_ENABLED=0"), BuildFlags: []string{"-trimpath"},
	}, "./internal/...")
	for _, p := range loaded {
		for _, problem := range p.Errors {
			err = errors.Join(err, problem)
		}
	}
	if err != nil {
		return Source{}, err
	}
	source := Source{Types: encoded(loaded), Commands: map[string]types.Type{}, KeyParts: keyParts(loaded)}
	for _, p := range loaded {
		for _, name := range p.Types.Scope().Names() {
			c, isConstant := p.Types.Scope().Lookup(name).(*types.Const)
			if !isConstant {
				continue
			}
			if named, ok := c.Type().(*types.Named); ok && nameOf(named.Obj()) == "command.Type" {
				source.Commands[constant.StringVal(c.Val())] = named.TypeArgs().At(0)
			}
		}
	}
	return source, nil
}

// Name writes a type with the names of packages, and not their paths.
func Name(t types.Type) string { return types.TypeString(t, (*types.Package).Name) }

func nameOf(o types.Object) string { return path.Base(o.Pkg().Path()) + "." + o.Name() }

// parameter is one type parameter of a generic function or type.
type parameter struct {
	of    types.Object
	index int
}

// encoded follows the type parameter of store.Encode and store.Decode back
// through every generic that passes one of its own on to them.
func encoded(loaded []*packages.Package) map[string]types.Type {
	owners, reaching, found := parameters(loaded), map[parameter]bool{}, map[string]types.Type{}
	for grew := true; grew; {
		grew = false
		for _, p := range loaded {
			for use, instance := range p.TypesInfo.Instances {
				generic := p.TypesInfo.Uses[use]
				for i := range instance.TypeArgs.Len() {
					if name := nameOf(generic); name != "store.Encode" && name != "store.Decode" && !reaching[parameter{generic, i}] {
						continue
					}
					if passed, ok := instance.TypeArgs.At(i).(*types.TypeParam); !ok {
						found[Name(instance.TypeArgs.At(i))] = instance.TypeArgs.At(i)
					} else if owner, known := owners[passed]; !known {
						panic(fmt.Sprint("stored: cannot tell whose parameter is used at ", p.Fset.Position(use.Pos())))
					} else if !reaching[owner] {
						reaching[owner], grew = true, true
					}
				}
			}
		}
	}
	return found
}

// parameters says whose each type parameter is. A method's count as its type's.
func parameters(loaded []*packages.Package) map[*types.TypeParam]parameter {
	owners := map[*types.TypeParam]parameter{}
	add := func(owner types.Object, list *types.TypeParamList) {
		for i := range list.Len() {
			owners[list.At(i)] = parameter{owner, i}
		}
	}
	for _, p := range loaded {
		for _, name := range p.Types.Scope().Names() {
			object := p.Types.Scope().Lookup(name)
			switch t := object.Type().(type) {
			case *types.Signature:
				add(object, t.TypeParams())
			case *types.Named:
				if t.Obj() != object {
					continue
				}
				add(object, t.TypeParams())
				for method := range t.Methods() {
					add(object, method.Signature().RecvTypeParams())
				}
			}
		}
	}
	return owners
}
